package org.ftnfs.protocol.client;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.rpc.ConnectOptions;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcChannel;
import org.ftnfs.protocol.rpc.TcpConnector;
import org.ftnfs.protocol.xdr.Encodable;
import org.jspecify.annotations.Nullable;

/**
 * Calls a server as a hard mount does: it connects when it has no connection, and sends an unanswered call again for as
 * long as the call's {@link ResendPolicy} allows.
 *
 * <p>A server's reply cache must recognize each resend, or a change would run twice. So a resend has the xid, the
 * credentials and the arguments of the first attempt. There is at most one connection, and it is closed before the next
 * one opens, because a server takes two connections that are in use together for two clients. A new connection carries
 * no calls of its own, which a server could take for a new mount.
 *
 * <p>Any thread may call the methods. The state belongs to the scheduler's thread, on which the futures complete, and
 * on which the channels must complete theirs. Connections and time come only from the connector and the scheduler.
 */
@API(status = API.Status.INTERNAL)
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks pass every outcome on.
public final class HardMount implements AutoCloseable {
    /**
     * A call's decoded result.
     *
     * @param resent whether the call took more than one attempt, so that it may have reached a server twice
     */
    public record Reply<T>(T result, boolean resent) {}

    /** The call was due to be sent, or sent again, after {@link #stop}. */
    public static final class StoppedException extends InterruptedIOException {
        private static final long serialVersionUID = 1;

        StoppedException() {
            super("the client has stopped calling");
        }
    }

    /** This class delays the shared thread until a client needs it. */
    private static final class SharedLoop {
        static final EventLoop LOOP = Transport.newLoop("nfs-client", true).next();
    }

    private final Scheduler scheduler;
    private final Supplier<CompletableFuture<? extends RpcChannel>> connector;
    private final AtomicInteger xids;
    private volatile boolean stopped;

    /** This is the connection that is open or being opened, or the last one if it has failed since. */
    private @Nullable CompletableFuture<RpcChannel> connection;

    public HardMount(Scheduler scheduler, Supplier<CompletableFuture<? extends RpcChannel>> connector, int firstXid) {
        this.scheduler = scheduler;
        this.connector = connector;
        xids = new AtomicInteger(firstXid);
    }

    /** Calls over TCP, on a daemon thread that all such clients of the process share. */
    public static HardMount overTcp(InetSocketAddress server, ConnectOptions options) {
        return new HardMount(
                Scheduler.of(SharedLoop.LOOP),
                new TcpConnector(SharedLoop.LOOP, server, options)::connect,
                ThreadLocalRandom.current().nextInt());
    }

    public int nextXid() {
        return xids.getAndIncrement();
    }

    /** Makes one attempt to connect and waits for it, so that a wrong address is reported without any resends. */
    public void connect() throws IOException {
        RpcChannel.await(
                CompletableFuture.supplyAsync(this::connection, scheduler).thenCompose(opening -> opening));
    }

    /**
     * Starts a call. Each attempt encodes the request anew, so it must not change until the call has ended. Cancelling
     * the future ends the resends.
     *
     * @param decoder is given the encoded result, in a buffer that is valid only while it runs
     * @return fails as the last attempt did (see {@link RpcChannel#send}), or with {@link StoppedException}
     */
    public <T> CompletableFuture<Reply<T>> send(
            int xid, Encodable credentials, Request request, Function<ByteBuf, T> decoder, ResendPolicy policy) {
        Call<T> call = new Call<>(channel -> channel.send(xid, credentials, request, decoder), policy);
        scheduler.execute(call::start);
        return call.reply;
    }

    /** Makes a call and waits for it. The decoder is given a copy on the heap, so its result needs no release. */
    public <T> Reply<T> call(
            int xid, Encodable credentials, Request request, Function<ByteBuf, T> decoder, ResendPolicy policy)
            throws IOException {
        return RpcChannel.await(send(xid, credentials, request, copying(decoder), policy));
    }

    /** Gives a way for a session to call under this policy. Its results are copies on the heap. */
    public Carrier carrier(ResendPolicy policy) {
        return (credentials, call) -> send(nextXid(), credentials, call, copying(CompoundReply::decode), policy);
    }

    public Scheduler scheduler() {
        return scheduler;
    }

    private static <T> Function<ByteBuf, T> copying(Function<ByteBuf, T> decoder) {
        return in -> decoder.apply(Unpooled.wrappedBuffer(ByteBufUtil.getBytes(in)));
    }

    /** Closes the connection. The calls in flight are resent if their policies allow it, and later calls reconnect. */
    public void disconnect() {
        scheduler.execute(this::closeConnection);
    }

    /** Sends nothing more, but lets the calls in flight get their replies. */
    public void stop() {
        stopped = true;
    }

    /** Sends nothing more, and fails the calls in flight. */
    @Override
    public void close() {
        stop();
        disconnect();
    }

    private CompletableFuture<RpcChannel> connection() {
        if (connection == null || hasFailed(connection)) {
            // A connector may report a failure on another thread.
            connection = connector.get().<RpcChannel>thenApply(c -> c).whenCompleteAsync((c, e) -> {}, scheduler);
        }
        return connection;
    }

    private static boolean hasFailed(CompletableFuture<RpcChannel> connection) {
        return connection.isCompletedExceptionally()
                || (connection.isDone() && !connection.join().isOpen());
    }

    private void closeConnection() {
        CompletableFuture<RpcChannel> closing = connection;
        connection = null;
        if (closing != null) {
            closing.thenAccept(RpcChannel::close);
        }
    }

    /** One call, through all of its attempts. */
    private final class Call<T> {
        final CompletableFuture<Reply<T>> reply = new CompletableFuture<>();
        private final Function<RpcChannel, CompletableFuture<T>> transmission;
        private final ResendPolicy policy;
        private final long startNanos = scheduler.nanoTime();
        private int attempts;
        private Runnable cancelDeadline = () -> {};

        /** This says why the last attempt failed, and is null if the call has been sent since. */
        private @Nullable Throwable lastFailure;

        Call(Function<RpcChannel, CompletableFuture<T>> transmission, ResendPolicy policy) {
            this.transmission = transmission;
            this.policy = policy;
        }

        void start() {
            if (policy.limitIsDeadline()) {
                cancelDeadline = scheduler.schedule(policy.limit(), this::onDeadline);
            }
            attempt();
        }

        private void attempt() {
            if (stopped || reply.isDone()) {
                fail(new StoppedException());
                return;
            }
            attempts++;
            try {
                CompletableFuture<RpcChannel> used = connection();
                used.thenCompose(this::transmit).whenComplete((result, failure) -> {
                    if (failure == null) {
                        cancelDeadline.run();
                        reply.complete(new Reply<>(result, attempts > 1));
                    } else {
                        onFailure(used, unwrap(failure));
                    }
                });
            } catch (RuntimeException e) {
                // The caller would wait for ever if the scheduler swallowed a connector's exception.
                fail(e);
            }
        }

        private CompletableFuture<T> transmit(RpcChannel channel) {
            // The call may have ended while the connection was being opened.
            if (stopped || reply.isDone()) {
                return CompletableFuture.failedFuture(new StoppedException());
            }
            lastFailure = null;
            return transmission.apply(channel);
        }

        @SuppressWarnings("ReferenceEquality") // Each future stands for one connection.
        private void onFailure(CompletableFuture<RpcChannel> used, Throwable failure) {
            if (reply.isDone()
                    || failure instanceof StoppedException
                    || !policy.resends(failure, scheduler.nanoTime() - startNanos)) {
                fail(failure);
                return;
            }
            lastFailure = failure;
            // Another call may have replaced the connection already, and the new one is not at fault.
            if (used == connection) {
                closeConnection();
            }
            scheduler.schedule(policy.pauseAfter(attempts), this::attempt);
        }

        private void onDeadline() {
            fail(Objects.requireNonNullElseGet(
                    lastFailure,
                    () -> new SocketTimeoutException(
                            "no reply within " + policy.limit().toMillis() + " ms")));
        }

        private void fail(Throwable failure) {
            cancelDeadline.run();
            reply.completeExceptionally(failure);
        }
    }

    static Throwable unwrap(Throwable failure) {
        return failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
    }
}
