package org.ftnfs.protocol.rpc;

import org.apiguardian.api.API;
import org.slf4j.LoggerFactory;

/** What an {@link RpcServer} serves. Every method runs on the server's loop, and never inside another of them. */
@FunctionalInterface
public interface RpcHandler {
    /** The handler must finish the call exactly once, now or later, even if the connection closes meanwhile. */
    void onCall(RpcConnection connection, RpcCall call);

    /**
     * Returns the size of the reply, if that may be large. It counts against the limits even before the call is handed
     * over.
     */
    default int expectedReplyBytes(RpcCall call) {
        return 0;
    }

    /** Hears a reply on a connection that has carried a {@link RpcConnection#call}. Its buffer is only lent. */
    @API(status = API.Status.INTERNAL)
    default void onReply(RpcConnection connection, RpcReply reply) {}

    /**
     * Hears of a call that is refused because its Kerberos context is gone. Linux then sends the call again under a new
     * xid. The call is only lent, and nothing in it is proven.
     */
    @API(status = API.Status.INTERNAL)
    default void onContextLost(RpcConnection connection, RpcCall call) {}

    default void onOpen(RpcConnection connection) {}

    default void onClose(RpcConnection connection) {}

    /**
     * Reports that the handler itself threw. The connection has been reset, and a handler with state to protect should
     * stop.
     */
    default void onFailure(Throwable cause) {
        LoggerFactory.getLogger(RpcHandler.class).error("A call could not be handled", cause);
    }
}
