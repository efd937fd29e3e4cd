package org.ftnfs.protocol.client;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcClient;
import org.jspecify.annotations.Nullable;

/** Blocking calls to one address, over a connection that is opened again whenever it is found closed. */
public final class BlockingRpc implements AutoCloseable {
    private static final EventLoop LOOP = Transport.newLoop("nfs-client", true).next();

    private final InetSocketAddress server;
    private final Duration timeout;
    private final AtomicInteger xids =
            new AtomicInteger(ThreadLocalRandom.current().nextInt());
    private @Nullable RpcClient connection;

    public BlockingRpc(InetSocketAddress server, Duration timeout) {
        this.server = server;
        this.timeout = timeout;
    }

    public int nextXid() {
        return xids.incrementAndGet();
    }

    /** The decoder is given a copy of the result on the heap, so what it returns needs no release. */
    public <T> T call(int xid, Credentials credentials, Request request, Function<ByteBuf, T> decoder)
            throws IOException {
        return join(connection()
                .call(
                        xid,
                        credentials,
                        request,
                        in -> decoder.apply(Unpooled.wrappedBuffer(ByteBufUtil.getBytes(in)))));
    }

    /** Closes the connection. A later call opens a new one, from a new port. */
    @Override
    public synchronized void close() {
        if (connection != null) {
            connection.close();
            connection = null;
        }
    }

    private synchronized RpcClient connection() throws IOException {
        if (connection == null || !connection.isOpen()) {
            connection = join(RpcClient.connect(LOOP, server, timeout));
        }
        return connection;
    }

    private static <T> T join(CompletableFuture<T> future) throws IOException {
        try {
            return future.get();
        } catch (InterruptedException e) {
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
