package org.ftnfs.server.address;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcServer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class HighDescriptorsTest implements RpcHandler {
    private static final int NUMBER = 1000;
    private static final Path COPY = Path.of("/proc/self/fd/" + NUMBER);
    private static final int ROUNDS = 100;

    /** The gaps between connections lie on both sides of the time after which the listener pauses. */
    private static final int MAX_GAP_MICROS = 60_000;

    private final EventLoop loop =
            Transport.newServingLoop("listener-test", () -> false).next();
    private final RpcServer server = new RpcServer(loop, RpcLimits.DEFAULT, this);
    private final Semaphore opened = new Semaphore(0);
    private InetSocketAddress service;

    @Override
    public void onOpen(RpcConnection connection) {
        opened.release();
    }

    @Override
    public void onCall(RpcConnection connection, RpcCall call) {
        connection.drop(call);
    }

    @BeforeEach
    void listen() {
        server.closeListenerFirst(new HighDescriptors(NUMBER));
        service = server.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), false)
                .join();
    }

    @AfterEach
    void stop() {
        server.close().join();
        await().atMost(30, SECONDS).until(() -> !hasCopy());
        loop.parent().shutdownGracefully(0, 1, SECONDS).awaitUninterruptibly();
    }

    @Test
    void aConnectionIsAcceptedWheneverItArrives() throws IOException, InterruptedException {
        SplittableRandom random = new SplittableRandom(1);
        for (int round = 0; round < ROUNDS; round++) {
            LockSupport.parkNanos(MICROSECONDS.toNanos(random.nextInt(MAX_GAP_MICROS)));
            assertAccepted();
        }
    }

    @Test
    void theCopyGoesWithItsListenerSoThePortCanBeBoundAgain() throws IOException, InterruptedException {
        await().atMost(30, SECONDS).until(HighDescriptorsTest::hasCopy);

        server.stopListening();

        await().atMost(30, SECONDS).until(() -> !hasCopy());
        await().atMost(30, SECONDS)
                .ignoreExceptions()
                .until(() -> server.bind(service, false).join().equals(service));
        assertAccepted();
    }

    private void assertAccepted() throws IOException, InterruptedException {
        try (Socket socket = new Socket()) {
            socket.connect(service);
            assertThat(opened.tryAcquire(30, SECONDS)).isTrue();
        }
    }

    private static boolean hasCopy() {
        return Files.exists(COPY, LinkOption.NOFOLLOW_LINKS);
    }
}
