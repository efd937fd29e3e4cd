package org.ftnfs.server.address;

import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcClient;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.server.call.Probe;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A backup's NULL calls to the service address, for one epoch. They find a primary that the link still reaches but
 * clients do not. All of it runs on the loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Each outcome is handled in its callback.
public final class ServiceProbe {
    private static final Logger LOG = LoggerFactory.getLogger(ServiceProbe.class);

    /** Silence is counted in beats, not by the clock, so that a pause of this node is not blamed on the primary. */
    private static final int BEATS_PER_TIMEOUT = 10;

    private static final int BEATS_UNTIL_WARNING = 20 * BEATS_PER_TIMEOUT;

    private final EventLoop loop;
    private final InetSocketAddress service;
    private final Duration timeout;
    private final Supplier<CompletableFuture<Boolean>> couldDoBetter;
    private final Runnable onDead;
    private @Nullable RpcClient connection;
    private boolean waiting;
    private boolean everAnswered;
    private boolean checking;
    private boolean stopped;
    private long silentBeats;

    /** {@code couldDoBetter} finds out whether this node's own way to the clients works; any thread may complete it. */
    public ServiceProbe(
            EventLoop loop,
            InetSocketAddress service,
            Duration timeout,
            Supplier<CompletableFuture<Boolean>> couldDoBetter,
            Runnable onDead) {
        this.loop = loop;
        this.service = service;
        this.timeout = timeout;
        this.couldDoBetter = couldDoBetter;
        this.onDead = onDead;
    }

    public void start() {
        beat();
    }

    public void stop() {
        stopped = true;
        disconnect();
    }

    private void beat() {
        if (stopped || loop.isShuttingDown()) {
            return;
        }
        loop.schedule(this::beat, timeout.toNanos() / BEATS_PER_TIMEOUT, TimeUnit.NANOSECONDS);
        if (!waiting) {
            call();
        }
        silentBeats++;
        // Where the nodes cannot reach each other's service address, they would otherwise depose each other for ever.
        if (everAnswered && silentBeats > BEATS_PER_TIMEOUT / 2 && !checking) {
            checking = true;
            couldDoBetter.get().thenAcceptAsync(this::onChecked, loop);
        } else if (silentBeats == BEATS_UNTIL_WARNING) {
            LOG.warn("The primary does not answer this node at the service address; check the network between them");
        }
    }

    private void onChecked(boolean ownWayWorks) {
        if (!ownWayWorks || stopped) {
            // The silence may be this node's own fault, so the primary must be heard again before it can be blamed.
            everAnswered = false;
            checking = false;
            return;
        }
        // Only a call that began while the way was known to work counts against the primary.
        RpcClient.connect(loop, service, timeout.dividedBy(2))
                .thenCompose(client -> callOn(client).whenComplete((answered, failure) -> client.close()))
                .whenComplete((answered, failure) -> {
                    checking = false;
                    if (failure == null) {
                        silentBeats = 0;
                    } else if (!stopped && silentBeats > BEATS_PER_TIMEOUT) {
                        onDead.run();
                    }
                });
    }

    private static CompletableFuture<Boolean> callOn(RpcClient client) {
        // A refusal of the call shows as well that clients reach the primary.
        return client.call(client.nextXid(), Credentials.NONE, Probe.REQUEST, result -> true)
                .exceptionallyCompose(failure -> failure instanceof RpcException
                        ? CompletableFuture.completedFuture(true)
                        : CompletableFuture.failedFuture(failure));
    }

    private void call() {
        waiting = true;
        CompletableFuture<RpcClient> open = connection == null
                ? RpcClient.connect(loop, service, timeout)
                : CompletableFuture.completedFuture(connection);
        open.thenCompose(client -> {
                    connection = client;
                    return callOn(client);
                })
                .whenComplete((answered, failure) -> {
                    waiting = false;
                    if (failure == null) {
                        everAnswered = true;
                        silentBeats = 0;
                    }
                    if (failure != null || stopped) {
                        disconnect();
                    }
                });
    }

    private void disconnect() {
        if (connection != null) {
            connection.close();
            connection = null;
        }
    }
}
