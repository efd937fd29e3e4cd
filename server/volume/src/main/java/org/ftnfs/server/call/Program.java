package org.ftnfs.server.call;

import java.net.InetSocketAddress;
import org.ftnfs.protocol.rpc.RpcCall;
import org.jspecify.annotations.Nullable;

/** An RPC program that works on the volume. Its NULL procedure is answered for it. */
public interface Program {
    int number();

    int lowestVersion();

    int highestVersion();

    /** Null for an unknown procedure. Throws an {@code XdrException} on bad arguments. */
    @Nullable
    Task decode(RpcCall call, InetSocketAddress client);

    /** For a program that cares which of the server's addresses was called. That is null if it is not known. */
    default @Nullable Task decode(RpcCall call, InetSocketAddress client, @Nullable InetSocketAddress called) {
        return decode(call, client);
    }
}
