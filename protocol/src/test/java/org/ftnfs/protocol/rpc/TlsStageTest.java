package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import org.ftnfs.protocol.Transport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What happens before a certificate is needed. {@code TlsIT} has whole handshakes. */
class TlsStageTest {
    private static final int FLOOD_BYTES = 64 << 20;

    private final EventLoop loop = Transport.newLoop("tls-test", true).next();

    @AfterEach
    void stop() {
        loop.parent().shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
    }

    @Test
    void theSocketIsNotReadWhileAStepOfItsHandshakeWaits() throws Exception {
        SSLContext context = SSLContext.getDefault();
        Queue<Runnable> heldSteps = new ConcurrentLinkedQueue<>();
        var security = new RpcSecurity(loop, heldSteps::add, (client, reason) -> {});
        security.offerTls(() -> engine(context, false));
        InetSocketAddress address = new RpcServer(loop, RpcLimits.DEFAULT, RpcConnection::drop, security)
                .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), false)
                .join();
        try (SocketChannel socket = SocketChannel.open(address)) {
            socket.write(Unpooled.copyInt(0x8000_0028, 1, 0, 2, 1, 1, 0, TlsStage.AUTH_TLS, 0, 0, 0)
                    .nioBuffer());
            socket.read(ByteBuffer.allocate(64));
            ByteBuffer hello = ByteBuffer.allocate(32 << 10);
            engine(context, true).wrap(ByteBuffer.allocate(0), hello);
            socket.write(hello.flip());
            await().until(() -> !heldSteps.isEmpty());

            socket.configureBlocking(false);
            ByteBuffer junk = ByteBuffer.allocateDirect(FLOOD_BYTES);
            // Each round lets the server's loop run, which would be enough for it to read what it wants.
            for (int round = 0; round < 2_000; round++) {
                socket.write(junk);
                loop.schedule(() -> {}, 0, TimeUnit.NANOSECONDS).sync();
            }
            assertThat(junk.position()).isLessThan(FLOOD_BYTES / 2);
        }
    }

    private static SSLEngine engine(SSLContext context, boolean isClient) {
        SSLEngine engine = context.createSSLEngine();
        engine.setUseClientMode(isClient);
        return engine;
    }
}
