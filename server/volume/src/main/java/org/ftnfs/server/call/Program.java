package org.ftnfs.server.call;

import java.net.InetSocketAddress;
import org.ftnfs.protocol.rpc.RpcCall;
import org.jspecify.annotations.Nullable;

/** An RPC program that works on the volume. Its NULL procedure is answered for it. */
public interface Program {
    int number();

    int lowestVersion();

    int highestVersion();

    /** Gives null for an unknown procedure, and throws an {@code XdrException} on bad arguments. */
    @Nullable
    Task decode(RpcCall call, InetSocketAddress client);

    /** A program overrides this if it cares which of the server's addresses was called, which is null if unknown. */
    default @Nullable Task decode(RpcCall call, InetSocketAddress client, @Nullable InetSocketAddress called) {
        return decode(call, client);
    }
}
