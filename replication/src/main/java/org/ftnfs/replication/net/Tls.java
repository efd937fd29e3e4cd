package org.ftnfs.replication.net;

import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.ImmediateExecutor;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateEncodingException;
import java.util.Objects;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.jspecify.annotations.Nullable;

/**
 * Provides TLS 1.3 without a certificate authority. Each process makes a certificate of its own, and a dialer takes
 * any. That is safe because the {@link Handshake}'s proofs of the secret cover the acceptor's certificate as each end
 * saw it, which is the server end point binding of RFC 5929.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close and addListener.
final class Tls {
    private static final String VERSION = "TLSv1.3";
    private static final int MAX_WAITING_TASKS = 256;

    /** This thread does the public-key arithmetic, so that callers cannot keep a volume's thread busy with it. */
    private static final Executor WORKER =
            new ThreadPoolExecutor(0, 1, 1, TimeUnit.MINUTES, new ArrayBlockingQueue<>(MAX_WAITING_TASKS), threads());

    private static @Nullable CompletableFuture<Tls> loaded;

    private final SslContext dialing;
    private final SslContext accepting;
    private final byte[] ownCertificate;

    private Tls() throws GeneralSecurityException, SSLException {
        SelfSigned own = SelfSigned.make();
        ownCertificate = own.certificate().getEncoded();
        dialing = build(SslContextBuilder.forClient().trustManager(InsecureTrustManagerFactory.INSTANCE));
        accepting = build(SslContextBuilder.forServer(own.key(), own.certificate()));
    }

    private static DefaultThreadFactory threads() {
        return new DefaultThreadFactory("tls", true);
    }

    private static SslContext build(SslContextBuilder builder) throws SSLException {
        return builder.sslProvider(SslProvider.JDK)
                .protocols(VERSION)
                .endpointIdentificationAlgorithm(null)
                .sessionCacheSize(1)
                .build();
    }

    /** This never blocks. The first call starts work that takes about a second. */
    static synchronized CompletableFuture<Tls> load() {
        if (loaded == null) {
            loaded = CompletableFuture.supplyAsync(Tls::create, WORKER);
        }
        return loaded;
    }

    private static Tls create() {
        try {
            Tls tls = new Tls();
            tls.warmUp();
            return tls;
        } catch (GeneralSecurityException | SSLException e) {
            throw new IllegalStateException("this Java runtime lacks " + VERSION + " or elliptic curves", e);
        }
    }

    /** The first handshake loads hundreds of classes, which on a volume's thread would look like a dead node. */
    private void warmUp() {
        var dialer = new EmbeddedChannel(layerOf(dialing, ImmediateExecutor.INSTANCE));
        var acceptor = new EmbeddedChannel(layerOf(accepting, ImmediateExecutor.INSTANCE));
        while (!dialer.outboundMessages().isEmpty()) {
            deliver(dialer, acceptor);
            deliver(acceptor, dialer);
        }
        dialer.finishAndReleaseAll();
        acceptor.finishAndReleaseAll();
    }

    private static void deliver(EmbeddedChannel from, EmbeddedChannel to) {
        for (Object bytes = from.readOutbound(); bytes != null; bytes = from.readOutbound()) {
            to.writeInbound(bytes);
        }
    }

    /**
     * Encrypts all that the channel carries from now on. A failure reaches its handlers as an {@link IOException}.
     *
     * @param onSecure gets the acceptor's certificate
     */
    void start(Channel channel, Handshake.Side side, Consumer<byte[]> onSecure) {
        boolean dials = side == Handshake.Side.DIALER;
        TlsLayer layer = layerOf(dials ? dialing : accepting, WORKER);
        channel.pipeline().addFirst(new Failures()).addFirst(layer);
        layer.handshakeFuture().addListener(done -> {
            if (done.isSuccess()) {
                onSecure.accept(dials ? peerCertificate(layer.engine()) : ownCertificate);
            } else {
                channel.close();
            }
        });
    }

    private static byte[] peerCertificate(SSLEngine engine)
            throws SSLPeerUnverifiedException, CertificateEncodingException {
        return engine.getSession().getPeerCertificates()[0].getEncoded();
    }

    private static TlsLayer layerOf(SslContext context, Executor steps) {
        return new TlsLayer(context.newEngine(ByteBufAllocator.DEFAULT), steps);
    }

    /** Whatever goes wrong in TLS may be a stranger's doing, so it must never count as a broken invariant. */
    private static final class Failures extends ChannelInboundHandlerAdapter {
        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable thrown) {
            Throwable cause =
                    thrown instanceof DecoderException ? Objects.requireNonNullElse(thrown.getCause(), thrown) : thrown;
            boolean passes =
                    cause instanceof Error || (cause instanceof IOException && !(cause instanceof SSLException));
            // The JDK's and Netty's own words may quote the bytes that were received.
            context.fireExceptionCaught(
                    passes ? cause : new IOException("TLS failed, as it does when traffic is altered", cause));
        }
    }
}
