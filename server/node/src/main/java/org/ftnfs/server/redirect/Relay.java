package org.ftnfs.server.redirect;

import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcClient;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.replication.net.DistinctWarnings;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.config.Addresses;
import org.jspecify.annotations.Nullable;

/** One client's unanswered calls, and the connection that carries them to the primary. All of it runs on the loop. */
@SuppressWarnings("FutureReturnValueIgnored") // Each outcome is handled in its callback.
final class Relay {
    /** This timeout is only for a connection that died unnoticed. A change of primary does not wait for it. */
    private static final Duration TIMEOUT = Duration.ofSeconds(30);

    private static final int RETRY_MS = 25;

    /** A client that leaves this many callbacks unanswered gets no more. */
    private static final int MAX_CALLBACKS = 64;

    private final EventLoop loop;
    private final Secret secret;
    private final DistinctWarnings refusals;
    private final RpcConnection client;
    private final Map<Integer, RpcCall> unanswered = new LinkedHashMap<>();
    private @Nullable InetSocketAddress primary;
    private @Nullable Upstream upstream;

    Relay(EventLoop loop, Secret secret, DistinctWarnings refusals, RpcConnection client) {
        this.loop = loop;
        this.secret = secret;
        this.refusals = refusals;
        this.client = client;
    }

    void follow(@Nullable InetSocketAddress newPrimary) {
        primary = newPrimary;
        disconnect();
        connectIfNeeded();
    }

    void forward(RpcCall call) {
        // The first call's reply answers a retransmission too. A new call with the same xid is sent again later.
        if (unanswered.putIfAbsent(call.xid(), call) != null) {
            client.drop(call);
            return;
        }
        if (upstream != null && upstream.ready) {
            upstream.send(call);
        }
        connectIfNeeded();
    }

    /** A reply to a callback of an earlier primary is dropped, and the present one calls again if it must. */
    void forward(RpcReply reply) {
        if (upstream != null && upstream.connection != null && upstream.callbacks.remove(reply.xid())) {
            upstream.connection.answer(reply);
        }
    }

    void close() {
        follow(null);
        unanswered.values().forEach(client::drop);
        unanswered.clear();
    }

    private void connectIfNeeded() {
        if (upstream == null && primary != null && !unanswered.isEmpty()) {
            upstream = new Upstream(primary);
            upstream.connect();
        }
    }

    private void disconnect() {
        Upstream ended = upstream;
        upstream = null;
        if (ended != null && ended.connection != null) {
            ended.connection.close();
        }
    }

    private final class Upstream {
        private final InetSocketAddress node;
        private @Nullable RpcClient connection;
        private final Set<Integer> callbacks = new HashSet<>();
        private boolean ready;

        Upstream(InetSocketAddress node) {
            this.node = node;
        }

        void connect() {
            RpcClient.connect(loop, node, TIMEOUT)
                    .thenCompose(opened -> {
                        connection = opened;
                        opened.onCallback(this::callClient);
                        if (upstream != this) {
                            opened.close();
                        }
                        return Introduction.introduce(opened, secret, client.remoteAddress());
                    })
                    .whenComplete((opened, failure) -> onIntroduced(failure));
        }

        private void onIntroduced(@Nullable Throwable failure) {
            if (failure == null && upstream == this) {
                ready = true;
                List.copyOf(unanswered.values()).forEach(this::send);
                return;
            }
            if (failure != null && failure.getCause() instanceof RpcException) {
                refusals.warn(refusalBy(node));
            }
            fail();
        }

        private void callClient(RpcCall call) {
            if (upstream == this && callbacks.size() < MAX_CALLBACKS) {
                callbacks.add(call.xid());
                Encodable arguments = out -> out.writeBytes(call.arguments());
                client.call(
                        call.xid(),
                        call.credentialsAsSent(),
                        Request.raw(call.program(), call.version(), call.procedure(), arguments));
            }
        }

        void send(RpcCall call) {
            if (connection != null) {
                connection
                        .forward(call, result -> answer(call, result))
                        .exceptionally(failure -> onFailure(call, failure));
            }
        }

        private boolean answer(RpcCall call, ByteBuf result) {
            boolean due = upstream == this && unanswered.remove(call.xid(), call);
            if (due) {
                client.reply(call, out -> out.writeBytes(result));
            }
            return due;
        }

        private boolean onFailure(RpcCall call, Throwable failure) {
            if (!(failure instanceof RpcException refusal)) {
                fail();
            } else if (upstream == this && unanswered.remove(call.xid(), call)) {
                client.reject(call, refusal.error());
            }
            return false;
        }

        private void fail() {
            if (upstream == this && !loop.isShuttingDown()) {
                disconnect();
                loop.schedule(Relay.this::connectIfNeeded, RETRY_MS, TimeUnit.MILLISECONDS);
            }
        }
    }

    static String refusalBy(InetSocketAddress node) {
        return Addresses.format(node) + " does not accept this redirector; give --node the --listen of a pair's node, "
                + "and --secret-file that pair's secret";
    }
}
