package org.ftnfs.server.address;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.channel.EventLoop;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcServer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ServiceProbeTest implements RpcHandler {
    private final EventLoop loop =
            Transport.newServingLoop("probe-test", () -> false).next();
    private final BlockingQueue<CompletableFuture<Boolean>> checks = new LinkedBlockingQueue<>();
    private final AtomicInteger calls = new AtomicInteger();
    private final AtomicInteger verdicts = new AtomicInteger();
    private volatile boolean answering;
    private volatile boolean refusing;

    @Override
    public void onCall(RpcConnection connection, RpcCall call) {
        if (answering && refusing) {
            connection.reject(call, RpcError.programMismatch(4, 4));
        } else if (answering) {
            connection.reply(call, out -> {});
        } else {
            connection.drop(call);
        }
        calls.incrementAndGet();
    }

    private void start(boolean answersAtFirst) {
        answering = answersAtFirst;
        InetSocketAddress service = new RpcServer(loop, RpcLimits.DEFAULT, this)
                .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), false)
                .join();
        loop.execute(
                new ServiceProbe(loop, service, Duration.ofMillis(200), this::check, verdicts::incrementAndGet)::start);
        awaitCalls(3);
    }

    private CompletableFuture<Boolean> check() {
        var check = new CompletableFuture<Boolean>();
        checks.add(check);
        return check;
    }

    private void awaitCalls(int more) {
        int goal = calls.get() + more;
        await().atMost(30, SECONDS).until(() -> calls.get() >= goal);
    }

    @AfterEach
    void stop() {
        loop.parent().shutdownGracefully(0, 1, SECONDS).awaitUninterruptibly();
    }

    @Test
    void aRefusalOfNfs3CountsAsAnAnswer() throws InterruptedException {
        refusing = true;
        start(true);
        answering = false;
        assertThat(checks.poll(30, SECONDS))
                .as("a check, which only a primary that has answered causes")
                .isNotNull();
    }

    @Test
    void aPrimaryThatFallsSilentIsDeadIfTheOwnWayWorks() throws InterruptedException {
        start(true);
        answering = false;
        while (verdicts.get() == 0) {
            CompletableFuture<Boolean> check = checks.poll(30, SECONDS);
            assertThat(check).isNotNull();
            check.complete(true);
        }
    }

    @Test
    void aNodeWhoseOwnWayIsDeadBlamesNobody() throws InterruptedException {
        start(true);
        answering = false;
        checks.take().complete(false);
        awaitCalls(3);
        assertThat(checks).isEmpty();
        assertThat(verdicts).hasValue(0);
    }

    @Test
    void aPrimaryThatWasNeverHeardIsNotSuspected() {
        start(false);
        assertThat(checks).isEmpty();
    }
}
