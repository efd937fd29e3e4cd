package org.ftnfs.protocol.rpc;

import org.apiguardian.api.API;

/**
 * What an {@link RpcServer} lets its clients hold. A connection at a limit is no longer read until it is below it.
 *
 * @param connections a connection beyond this many replaces the one that has been idle longest, or else is reset
 * @param callsPerConnection calls that the handler has not finished
 * @param callBytesPerConnection the memory of those calls, and of the replies expected for them
 * @param unsentBytesPerConnection replies that the socket has not taken
 * @param totalBytes all buffers of all connections. Above a quarter of it each connection gets one call at a time.
 *     Large calls and replies share half of it, and wait their turn for that; while any waits, clients that stall one
 *     are reset. Above all of it those that have held buffers longest without progress are reset
 */
public record RpcLimits(
        int connections,
        int callsPerConnection,
        int callBytesPerConnection,
        int unsentBytesPerConnection,
        long totalBytes) {
    /** This fits a transfer of 1 MiB with the largest headers. A longer record closes the connection. */
    public static final int MAX_RECORD_BYTES = (1 << 20) + 4096;

    public static final RpcLimits DEFAULT = new RpcLimits(16_384, 256, 16 << 20, 2 << 20, 256 << 20);

    public RpcLimits {
        if (connections < 1 || callsPerConnection < 1 || callBytesPerConnection < 1 || unsentBytesPerConnection < 1) {
            throw new IllegalArgumentException("every limit must be positive");
        }
        if (totalBytes < 2L * MAX_RECORD_BYTES) {
            throw new IllegalArgumentException("the total must have room for two of the largest records");
        }
    }

    @API(status = API.Status.INTERNAL)
    public RpcLimits withConnections(int count) {
        return new RpcLimits(count, callsPerConnection, callBytesPerConnection, unsentBytesPerConnection, totalBytes);
    }
}
