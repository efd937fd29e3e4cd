package org.ftnfs.replication.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslProvider;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import java.util.concurrent.Executor;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import org.junit.jupiter.api.Test;

class TlsLayerTest {
    private SSLEngine callersEngine;
    private EmbeddedChannel caller;
    private EmbeddedChannel acceptor;

    @Test
    void inputThatPilesUpBehindAWaitingStepOfTheHandshakeEndsTheConnection() throws Exception {
        connect(neverRun -> {});
        deliver(caller, acceptor);

        int sentBytes = 0;
        for (; acceptor.isOpen() && sentBytes < 4 * TlsLayer.MAX_HANDSHAKE_BYTES; sentBytes += 1024) {
            acceptor.writeInbound(Unpooled.wrappedBuffer(new byte[1024]));
        }

        assertThat(sentBytes).isBetween(TlsLayer.MAX_HANDSHAKE_BYTES / 2, TlsLayer.MAX_HANDSHAKE_BYTES);
    }

    @Test
    void endlessRequestsForNewKeysEndTheConnectionAndPlainTrafficDoesNot() throws Exception {
        connect(Runnable::run);
        for (int turn = 0; turn < 4; turn++) {
            deliver(caller, acceptor);
            deliver(acceptor, caller);
        }
        for (int i = 0; i < 2 * TlsLayer.MAX_OWN_WRITES; i++) {
            send(100);
        }
        assertThat(acceptor.isOpen()).isTrue();

        int requests = 0;
        for (; acceptor.isOpen() && requests < 2 * TlsLayer.MAX_OWN_WRITES; requests++) {
            callersEngine.beginHandshake();
            send(1);
        }

        assertThat(requests).isBetween(TlsLayer.MAX_OWN_WRITES / 4, TlsLayer.MAX_OWN_WRITES);
    }

    private void connect(Executor steps) throws Exception {
        SelfSigned own = SelfSigned.make();
        callersEngine = engineOf(SslContextBuilder.forClient().trustManager(InsecureTrustManagerFactory.INSTANCE));
        caller = new EmbeddedChannel(new SslHandler(callersEngine));
        acceptor = new EmbeddedChannel(
                new TlsLayer(engineOf(SslContextBuilder.forServer(own.key(), own.certificate())), steps));
    }

    private static SSLEngine engineOf(SslContextBuilder builder) throws SSLException {
        return builder.sslProvider(SslProvider.JDK)
                .protocols("TLSv1.3")
                .endpointIdentificationAlgorithm(null)
                .build()
                .newEngine(ByteBufAllocator.DEFAULT);
    }

    private void send(int bytes) {
        caller.writeOutbound(Unpooled.wrappedBuffer(new byte[bytes]));
        deliver(caller, acceptor);
        acceptor.releaseInbound();
    }

    private static void deliver(EmbeddedChannel from, EmbeddedChannel to) {
        to.runPendingTasks();
        from.runPendingTasks();
        for (Object bytes = from.readOutbound(); bytes != null && to.isOpen(); bytes = from.readOutbound()) {
            to.writeInbound(bytes);
        }
    }
}
