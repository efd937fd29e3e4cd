package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.Function;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;

/**
 * The client's end of one RPC connection. A channel sends each call once, and never reconnects.
 *
 * <p>{@link RpcClient} runs on an event loop and carries many calls at once. {@link DirectChannel} runs on the caller's
 * thread, for a caller that measures latency. Both encode calls and decode replies with {@link ClientCodec}.
 */
@API(status = API.Status.INTERNAL)
public interface RpcChannel extends AutoCloseable {
    /**
     * Sends a call. The request is encoded before this returns, and its buffers stay the caller's.
     *
     * @param decoder is given the encoded result, in a buffer that is valid only while it runs
     * @return fails with {@link RpcException} if the server refused the call, with an {@link IOException} caused by an
     *     {@link XdrException} if the reply was malformed, with {@link SocketTimeoutException} if the channel has a
     *     timeout and it passed, and with another {@link IOException} if the connection ended
     */
    <T> CompletableFuture<T> send(int xid, Encodable credentials, Request request, Function<ByteBuf, T> decoder);

    boolean isOpen();

    /** Closes the connection, which fails the calls that still wait. Any thread may call this. */
    @Override
    void close();

    /** Blocks until a call has ended. If the thread is interrupted, the future is cancelled. */
    static <T> T await(CompletableFuture<T> call) throws IOException {
        try {
            return call.get();
        } catch (InterruptedException e) {
            call.cancel(false);
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted while waiting for a reply");
        } catch (ExecutionException e) {
            if (e.getCause() instanceof IOException io) {
                throw io;
            }
            throw new IllegalStateException(e.getCause());
        }
    }
}
