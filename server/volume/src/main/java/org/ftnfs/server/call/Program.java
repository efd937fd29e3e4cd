package org.ftnfs.server.call;

import java.net.InetSocketAddress;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.ReplySize;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcReply;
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

    /** A program overrides this if it keeps track of connections, or calls its clients on them. */
    @API(status = API.Status.INTERNAL)
    default @Nullable Task decode(RpcCall call, RpcConnection connection) {
        return decode(call, connection.remoteAddress(), connection.localAddress());
    }

    /** A program that is not served is treated as if the server did not have it. The answer may change. */
    @API(status = API.Status.INTERNAL)
    default boolean isServed() {
        return true;
    }

    /** Gives the size of the reply if that may be large, and zero for a malformed call. */
    @API(status = API.Status.INTERNAL)
    default int expectedReplyBytes(RpcCall call) {
        return ReplySize.of(call);
    }

    /** Hears each reply to a call that any program has sent to a client. The reply's buffer is only lent. */
    @API(status = API.Status.INTERNAL)
    default void onReply(RpcConnection connection, RpcReply reply) {}

    @API(status = API.Status.INTERNAL)
    default void onClose(RpcConnection connection) {}
}
