package org.ftnfs.protocol.rpc;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.ssl.NotSslRecordException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.ClosedChannelException;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** Puts a connection under TLS once its client has asked for that (RFC 9289). */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close and addListener.
final class TlsStage {
    static final int AUTH_TLS = 7;
    static final int MAX_HANDSHAKES_PER_HOST = 64;

    /** This verifier tells the client to begin its handshake. */
    static final Encodable STARTTLS = out -> Xdr.writeBytes(out.writeInt(Credentials.AUTH_NONE), Bytes.of("STARTTLS"));

    private static final int MAX_HANDSHAKES = 4096;

    /** After a takeover, a handshake may wait behind those of all other clients. */
    private static final long HANDSHAKE_TIMEOUT_MILLIS = 30_000;

    private final Supplier<SSLEngine> engines;
    private final HandshakeQueue handshakes;
    private final RpcSecurity.Refusals refusals;
    private final EvictingTable<Channel, Channel> unfinished =
            new EvictingTable<>(MAX_HANDSHAKES, MAX_HANDSHAKES_PER_HOST);

    TlsStage(Supplier<SSLEngine> engines, HandshakeQueue handshakes, RpcSecurity.Refusals refusals) {
        this.engines = engines;
        this.handshakes = handshakes;
        this.refusals = refusals;
    }

    /** All that the channel carries from now on is encrypted. Nothing is read from it before {@code onSecure} runs. */
    void start(
            Channel channel,
            InetSocketAddress client,
            BooleanSupplier wantsInput,
            Consumer<TransportSecurity> onSecure) {
        Channel evicted = unfinished.add(client.getAddress(), channel, channel);
        if (evicted != null) {
            if (evicted.remoteAddress() instanceof InetSocketAddress other) {
                refusals.report(other, "too many TLS handshakes are unfinished");
            }
            evicted.close();
        }
        SSLEngine engine = newEngine();
        Layer layer = new Layer(engine, new Steps(channel, client, wantsInput));
        layer.setHandshakeTimeoutMillis(HANDSHAKE_TIMEOUT_MILLIS);
        layer.handshakeFuture().addListener(done -> {
            unfinished.remove(channel);
            if (done.isSuccess()) {
                onSecure.accept(hasClientCertificate(engine) ? TransportSecurity.MTLS : TransportSecurity.TLS);
                return;
            }
            if (!(done.cause() instanceof ClosedChannelException)) {
                refusals.report(client, "its TLS handshake failed: " + describe(done.cause()));
            }
            channel.close();
        });
        channel.pipeline().addFirst(new Failures()).addFirst(layer);
    }

    private SSLEngine newEngine() {
        SSLEngine engine = engines.get();
        SSLParameters parameters = engine.getSSLParameters();
        parameters.setProtocols(new String[] {"TLSv1.3"});
        parameters.setApplicationProtocols(new String[] {"sunrpc"});
        engine.setSSLParameters(parameters);
        return engine;
    }

    private static boolean hasClientCertificate(SSLEngine engine) {
        try {
            return engine.getSession().getPeerCertificates().length > 0;
        } catch (SSLPeerUnverifiedException none) {
            return false;
        }
    }

    private static String describe(Throwable failure) {
        if (failure instanceof NotSslRecordException) {
            return "it sent something that is not TLS";
        }
        String message = String.valueOf(failure.getMessage());
        return message.contains("PKIX") ? "its certificate has expired, or does not come from --tls-ca" : message;
    }

    /** Runs the steps of one handshake, and leaves the socket unread meanwhile, since Netty would keep all of it. */
    private final class Steps implements Executor {
        private final Channel channel;
        private final InetSocketAddress client;
        private final BooleanSupplier wantsInput;
        private int waiting;

        Steps(Channel channel, InetSocketAddress client, BooleanSupplier wantsInput) {
            this.channel = channel;
            this.client = client;
            this.wantsInput = wantsInput;
        }

        @Override
        public void execute(Runnable step) {
            handshakes.submit(client.getAddress(), () -> {
                step.run();
                channel.eventLoop().execute(this::onStepDone);
            });
            waiting++;
            channel.config().setAutoRead(false);
        }

        private void onStepDone() {
            if (--waiting == 0 && wantsInput.getAsBoolean()) {
                channel.config().setAutoRead(true);
                channel.read();
            }
        }
    }

    private static final class Layer extends BoundedSslHandler {
        private final Steps steps;

        Layer(SSLEngine engine, Steps steps) {
            super(engine, steps);
            this.steps = steps;
        }

        @Override
        boolean takesInput() {
            return steps.waiting == 0;
        }

        /** A reset must discard unsent replies at once, so it waits for no closing alert. */
        @Override
        public void close(ChannelHandlerContext context, ChannelPromise promise) {
            context.close(promise);
        }
    }

    /** A client can make TLS fail in any way, which must end its connection and never the server. */
    private static final class Failures extends ChannelInboundHandlerAdapter {
        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            context.fireExceptionCaught(cause instanceof Error ? cause : new IOException("TLS failed", cause));
        }
    }
}
