package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apiguardian.api.API;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.xdr.Encodable;
import org.jspecify.annotations.Nullable;

/**
 * The {@link RpcChannel} that runs on an event loop and carries many calls at once. Any thread may use it, and its
 * futures complete on the loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches exceptionCaught.
public final class RpcClient implements RpcChannel {
    private static final int MAX_PENDING_CALLS = 4096;

    private record Pending<T>(Function<ByteBuf, T> decoder, CompletableFuture<T> result, Future<?> timer) {
        void complete(RpcReply reply) {
            try {
                result.complete(ClientCodec.decodeResult(reply, decoder));
            } catch (IOException | RuntimeException e) {
                result.completeExceptionally(e);
            }
        }
    }

    private final Channel channel;
    private final Duration timeout;
    private final boolean strictXids;
    private final Map<Integer, Pending<?>> pending = new HashMap<>();
    private final AtomicInteger xids =
            new AtomicInteger(ThreadLocalRandom.current().nextInt());
    private boolean flushScheduled;
    private volatile @Nullable Consumer<RpcCall> callbacks;

    RpcClient(Channel channel, ConnectOptions options) {
        this.channel = channel;
        timeout = options.replyTimeout();
        strictXids = options.strictXids();
        channel.pipeline().addLast(new Replies(RecordReader.attachedTo(channel)));
    }

    /** The timeout applies to connecting, and then to each call. The loop must come from {@link Transport}. */
    public static CompletableFuture<RpcClient> connect(EventLoop loop, InetSocketAddress server, Duration timeout) {
        return connect(loop, server, timeout, false);
    }

    /** Connects from a {@link ReservedPort} if that is wanted and possible. */
    public static CompletableFuture<RpcClient> connect(
            EventLoop loop, InetSocketAddress server, Duration timeout, boolean reservedPort) {
        return new TcpConnector(loop, server, ConnectOptions.of(timeout).withReservedPort(reservedPort)).connect();
    }

    public int nextXid() {
        return xids.incrementAndGet();
    }

    @Override
    public boolean isOpen() {
        return channel.isActive();
    }

    /**
     * Sends a call. The request is encoded before this returns, and its buffers stay the caller's.
     *
     * @param decoder is given the encoded result, in a buffer that is valid only while it runs
     * @return fails with {@link RpcException} if the server refused the call, {@link SocketTimeoutException} if it did
     *     not answer in time, and another {@link IOException} if the connection ended or the reply was malformed
     */
    public <T> CompletableFuture<T> call(
            int xid, Credentials credentials, Request request, Function<ByteBuf, T> decoder) {
        return send(xid, credentials, request, decoder);
    }

    /** Passes a received call on. Its credentials go on unchanged, so the server can tell who sent it. */
    @API(status = API.Status.INTERNAL)
    public <T> CompletableFuture<T> forward(RpcCall call, Function<ByteBuf, T> decoder) {
        Request request =
                Request.raw(call.program(), call.version(), call.procedure(), out -> out.writeBytes(call.arguments()));
        return send(call.xid(), call.credentialsAsSent(), request, decoder);
    }

    @Override
    @API(status = API.Status.INTERNAL)
    public <T> CompletableFuture<T> send(
            int xid, Encodable credentials, Request request, Function<ByteBuf, T> decoder) {
        ByteBuf record = channel.alloc().ioBuffer();
        try {
            ClientCodec.encodeCall(record, xid, credentials, request);
        } catch (RuntimeException e) {
            record.release();
            throw e;
        }
        CompletableFuture<T> result = new CompletableFuture<>();
        channel.eventLoop().execute(() -> write(xid, record, decoder, result));
        return result;
    }

    /** Lets the server call back. The listener runs on the loop, and each call is only lent to it. */
    @API(status = API.Status.INTERNAL)
    public void onCallback(Consumer<RpcCall> listener) {
        callbacks = listener;
    }

    /** Answers a call of the server. */
    @API(status = API.Status.INTERNAL)
    public void answer(RpcReply reply) {
        ByteBuf record = channel.alloc().ioBuffer().writeInt(0);
        RpcError error = reply.error();
        if (error == null) {
            RpcReply.encodeSuccessHeader(record, reply.xid());
            record.writeBytes(reply.result());
        } else {
            RpcReply.encodeError(record, reply.xid(), error);
        }
        record.setInt(0, RecordReader.LAST_FRAGMENT | (record.readableBytes() - Integer.BYTES));
        channel.writeAndFlush(record, channel.voidPromise());
    }

    @Override
    public void close() {
        channel.close();
    }

    private <T> void write(int xid, ByteBuf record, Function<ByteBuf, T> decoder, CompletableFuture<T> result) {
        Exception refusal = refusal(xid);
        if (refusal != null) {
            record.release();
            result.completeExceptionally(refusal);
            return;
        }
        pending.put(
                xid,
                new Pending<>(
                        decoder,
                        result,
                        channel.eventLoop().schedule(() -> expire(xid), timeout.toNanos(), TimeUnit.NANOSECONDS)));
        channel.write(record, channel.voidPromise());
        if (!flushScheduled) {
            flushScheduled = true;
            channel.eventLoop().execute(() -> {
                flushScheduled = false;
                channel.flush();
            });
        }
    }

    private @Nullable Exception refusal(int xid) {
        if (!channel.isActive()) {
            return new SocketException("the connection is closed");
        }
        if (pending.containsKey(xid)) {
            return new IllegalStateException("xid " + xid + " is already waiting for a reply");
        }
        if (pending.size() >= MAX_PENDING_CALLS) {
            return new IllegalStateException(MAX_PENDING_CALLS + " calls are already waiting for replies");
        }
        return null;
    }

    private void expire(int xid) {
        Pending<?> call = pending.remove(xid);
        if (call != null) {
            call.result.completeExceptionally(new SocketTimeoutException(
                    "no reply from " + channel.remoteAddress() + " within " + timeout.toMillis() + " ms"));
        }
    }

    private void deliver(RpcReply reply) {
        Pending<?> call = pending.remove(reply.xid());
        if (call != null) {
            call.timer.cancel(false);
            call.complete(reply);
        } else if (strictXids) {
            close();
            failAll(new UnknownXidException());
        }
    }

    private void failAll(IOException cause) {
        List<Pending<?>> calls = List.copyOf(pending.values());
        pending.clear();
        for (Pending<?> call : calls) {
            call.timer.cancel(false);
            call.result.completeExceptionally(cause);
        }
    }

    private final class Replies extends ChannelInboundHandlerAdapter {
        private final RecordReader reader;

        Replies(RecordReader reader) {
            this.reader = reader;
        }

        @Override
        public void channelRead(ChannelHandlerContext context, Object message) throws RpcException {
            reader.add((ByteBuf) message);
            for (ByteBuf record = reader.next(); record != null; record = reader.next()) {
                try {
                    Consumer<RpcCall> listener = callbacks;
                    if (listener == null || RpcReply.isReply(record)) {
                        deliver(RpcReply.decode(record));
                    } else {
                        listener.accept(RpcCall.decode(record));
                    }
                } finally {
                    record.release();
                }
            }
        }

        @Override
        public void channelInactive(ChannelHandlerContext context) {
            reader.release();
            failAll(new SocketException("the connection was closed"));
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            context.close();
            failAll(cause instanceof IOException io ? io : ClientCodec.notRpc(cause));
        }
    }
}
