package org.ftnfs.protocol.rpc;

import java.net.InetSocketAddress;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.jspecify.annotations.Nullable;

/**
 * A client's connection, as its handler sees it. Use it only on the server's loop.
 *
 * <p>{@link #reply}, {@link #reject} and {@link #drop} each finish a call and release its buffer. Calls may be finished
 * in any order. None of these methods calls back into the handler, and after a close they send nothing.
 */
public interface RpcConnection {
    InetSocketAddress remoteAddress();

    /** Returns the address that the client called, if the transport knows it. */
    default @Nullable InetSocketAddress localAddress() {
        return null;
    }

    /** Encodes the result at once, and takes over one reference to its {@link Encodable#bulk() bulk} data. */
    void reply(RpcCall call, Encodable result);

    void reject(RpcCall call, RpcError error);

    void drop(RpcCall call);

    /**
     * Sends a call to the client, whose reply reaches {@link RpcHandler#onReply}. It is sent once, and not at all if
     * the transport cannot carry it. The caller bounds the number of its calls.
     */
    @API(status = API.Status.INTERNAL)
    default void call(int xid, Encodable credentials, Request request) {}

    /** Aborts the connection, discarding unsent replies. */
    void reset();
}
