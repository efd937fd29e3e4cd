package org.ftnfs.server.monitor;

import org.apiguardian.api.API;

/**
 * Some answered calls, added up.
 *
 * @param readBytes file data that was sent
 * @param writtenBytes file data that was taken
 * @param callNanos the sum of the times from arrival to reply
 */
@API(status = API.Status.INTERNAL)
public record Load(long calls, long readBytes, long writtenBytes, long callNanos, long slowestNanos) {
    public static final Load NONE = new Load(0, 0, 0, 0, 0);

    public Load plus(Load other) {
        return new Load(
                calls + other.calls,
                readBytes + other.readBytes,
                writtenBytes + other.writtenBytes,
                callNanos + other.callNanos,
                Math.max(slowestNanos, other.slowestNanos));
    }

    public long meanNanos() {
        return calls == 0 ? 0 : callNanos / calls;
    }
}
