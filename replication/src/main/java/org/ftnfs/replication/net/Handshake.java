package org.ftnfs.replication.net;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.SimpleChannelInboundHandler;
import java.net.ProtocolException;
import java.security.SecureRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Checks that the two ends share a version of the protocol, and proves the secret both ways. There are four frames: the
 * dialer's hello, the acceptor's hello, the dialer's proof and the acceptor's proof.
 *
 * <p>A proof covers its sender's side, both hellos and the greetings so far, so it is worth nothing anywhere else. The
 * acceptor proves last, so that a stranger who dials gets nothing to guess the secret from. If either hello asks for
 * TLS, that starts after the hellos, and the proofs also cover its certificate.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close, write and schedule.
final class Handshake extends SimpleChannelInboundHandler<ByteBuf> {
    static final String OTHER_SECRET = " has another secret";

    private static final int MAGIC = 0x46544e46; // "FTNF"
    private static final int MAX_FRAME_BYTES = 1024;
    private static final int ASKS_FOR_TLS = 1;
    private static final int NONCE_BYTES = 32;
    private static final long DEADLINE_MS = 3_000;
    private static final byte[] NOTHING = {};
    private static final SecureRandom RANDOM = new SecureRandom();

    enum Side {
        DIALER("ftnfs dialer"),
        ACCEPTOR("ftnfs acceptor");

        private final String label;

        Side(String label) {
            this.label = label;
        }
    }

    private final Side side;
    private final Service service;
    private final Trust trust;
    private final String remote;
    private final UnaryOperator<byte[]> greeter;
    private final Consumer<Contact<Connection>> onOutcome;
    private final Frames frames = new Frames(MAX_FRAME_BYTES);
    private final byte[] ownHello;
    private byte @Nullable [] otherHello;
    private byte[] ownGreeting = NOTHING;
    private byte @Nullable [] certificate;
    private boolean startingTls;
    private boolean finished;

    /** The greeter makes this end's greeting. An acceptor's is given the dialer's greeting, and a dialer's no bytes. */
    Handshake(
            Side side,
            Service service,
            Trust trust,
            String remote,
            UnaryOperator<byte[]> greeter,
            Consumer<Contact<Connection>> onOutcome) {
        this.side = side;
        this.service = service;
        this.trust = trust;
        this.remote = remote;
        this.greeter = greeter;
        this.onOutcome = onOutcome;
        byte[] nonce = new byte[NONCE_BYTES];
        RANDOM.nextBytes(nonce);
        ownHello = ByteBufUtil.getBytes(Unpooled.buffer()
                .writeInt(MAGIC)
                .writeByte(service.code)
                .writeShort(service.oldestVersion)
                .writeShort(service.newestVersion)
                .writeInt(trust.asksForTls() ? ASKS_FOR_TLS : 0)
                .writeBytes(nonce));
    }

    void install(Channel channel) {
        channel.config().setOption(ChannelOption.TCP_NODELAY, true);
        channel.config().setOption(ChannelOption.SO_KEEPALIVE, true);
        channel.config().setRecvByteBufAllocator(new ReusedReadBuffer());
        channel.pipeline().addLast(frames, this);
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
        Channel channel = context.channel();
        var deadline = context.executor()
                .schedule(() -> giveUp(channel, "no handshake in time"), DEADLINE_MS, TimeUnit.MILLISECONDS);
        channel.closeFuture().addListener(closed -> deadline.cancel(false));
        if (side == Side.DIALER) {
            send(channel, Unpooled.wrappedBuffer(ownHello));
        }
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf frame) throws ProtocolException {
        try {
            if (startingTls) {
                throw new ProtocolException("it sent plain text where TLS must start");
            } else if (otherHello == null) {
                onHello(context.channel(), frame);
            } else {
                onProof(context.channel(), frame, otherHello);
            }
        } catch (IndexOutOfBoundsException e) {
            throw new ProtocolException("a handshake message is cut short");
        }
    }

    private void onHello(Channel channel, ByteBuf frame) throws ProtocolException {
        byte[] hello = ByteBufUtil.getBytes(frame);
        if (frame.readInt() != MAGIC) {
            throw new ProtocolException("the hello has a foreign signature");
        }
        int code = frame.readUnsignedByte();
        int oldest = frame.readUnsignedShort();
        int newest = frame.readUnsignedShort();
        boolean otherAsksForTls = (frame.readInt() & ASKS_FOR_TLS) != 0;
        frame.skipBytes(NONCE_BYTES);
        otherHello = hello;
        if (code != service.code) {
            answerHello(channel);
            String cause = side == Side.DIALER ? " is not " : " wants something other than ";
            refuse(channel, remote + cause + service.description + "; " + service.portRemedy());
        } else if (Math.min(newest, service.newestVersion) < Math.max(oldest, service.oldestVersion)) {
            answerHello(channel);
            refuse(
                    channel,
                    "%s speaks protocol versions %d to %d and this release %d to %d; upgrade the older of the two"
                            .formatted(remote, oldest, newest, service.oldestVersion, service.newestVersion));
        } else if (otherAsksForTls || trust.asksForTls()) {
            startingTls = true;
            // The other end waits meanwhile: a dialer for the hello, an acceptor for the first bytes of TLS.
            Tls.load().whenCompleteAsync((tls, fault) -> startTls(channel, hello, tls), channel.eventLoop());
        } else {
            answerHello(channel);
            proveFirst(channel, hello);
        }
    }

    private void answerHello(Channel channel) {
        if (side == Side.ACCEPTOR) {
            send(channel, Unpooled.wrappedBuffer(ownHello));
        }
    }

    private void startTls(Channel channel, byte[] hello, @Nullable Tls tls) {
        if (finished) {
            return;
        }
        if (tls == null) {
            refuse(channel, remote + " asks for TLS, which this Java runtime lacks; install a complete one");
        } else if (frames.isInsideFrame()) {
            giveUp(channel, "it sent plain text where TLS must start");
        } else {
            answerHello(channel);
            tls.start(channel, side, acceptorsCertificate -> {
                certificate = acceptorsCertificate;
                startingTls = false;
                Callbacks.run(() -> proveFirst(channel, hello));
            });
        }
    }

    private void proveFirst(Channel channel, byte[] hello) {
        if (side == Side.DIALER && !finished) {
            ownGreeting = greeter.apply(NOTHING);
            sendProof(channel, transcript(Side.DIALER, hello, ownGreeting, NOTHING));
        }
    }

    private void onProof(Channel channel, ByteBuf frame, byte[] hello) {
        byte[] proof = ByteBufUtil.getBytes(frame.readSlice(frame.readUnsignedByte() * Secret.MAC_BYTES));
        byte[] greeting = ByteBufUtil.getBytes(frame);
        byte[][] expected = side == Side.DIALER
                ? transcript(Side.ACCEPTOR, hello, ownGreeting, greeting)
                : transcript(Side.DIALER, hello, greeting, NOTHING);
        if (!trust.secret().accepts(proof, expected)) {
            if (side == Side.ACCEPTOR) {
                send(channel, Unpooled.buffer().writeByte(0));
            }
            String cause = certificate == null ? OTHER_SECRET : OTHER_SECRET + ", or TLS is intercepted";
            refuse(channel, remote + cause + "; " + service.secretRemedy());
            return;
        }
        if (side == Side.ACCEPTOR) {
            ownGreeting = greeter.apply(greeting);
            sendProof(channel, transcript(Side.ACCEPTOR, hello, greeting, ownGreeting));
        }
        if (!finished) {
            var connection = new Connection(channel, frames, greeting);
            channel.pipeline().replace(this, null, connection.handler());
            finish(new Contact.Reached<>(connection));
        }
    }

    private byte[][] transcript(Side prover, byte[] hello, byte[] dialerGreeting, byte[] acceptorGreeting) {
        byte[] dialerHello = side == Side.DIALER ? ownHello : hello;
        byte[] acceptorHello = side == Side.DIALER ? hello : ownHello;
        byte[] label = prover.label.getBytes(US_ASCII);
        return certificate == null
                ? new byte[][] {label, dialerHello, acceptorHello, dialerGreeting, acceptorGreeting}
                : new byte[][] {label, dialerHello, acceptorHello, dialerGreeting, acceptorGreeting, certificate};
    }

    private void sendProof(Channel channel, byte[][] transcript) {
        byte[] proof = trust.secret().prove(transcript);
        send(
                channel,
                Unpooled.buffer()
                        .writeByte(proof.length / Secret.MAC_BYTES)
                        .writeBytes(proof)
                        .writeBytes(ownGreeting));
    }

    private void send(Channel channel, ByteBuf body) {
        frames.write(channel, body);
        channel.flush();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (cause instanceof ProtocolException) {
            refuse(
                    context.channel(),
                    remote + " does not speak ftnfs (" + cause.getMessage() + "); " + service.portRemedy());
            return;
        }
        giveUp(context.channel(), SocketText.ofFailure(cause));
        Callbacks.escalateUnlessOfSocket(cause);
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        giveUp(context.channel(), "closed during the handshake");
    }

    void giveUp(Channel channel, String reason) {
        if (!finished) {
            if (channel.isRegistered()) {
                channel.close();
            }
            finish(new Contact.Unreachable<>("cannot reach " + remote + ": " + reason));
        }
    }

    private void refuse(Channel channel, String reason) {
        channel.close();
        finish(new Contact.Refused<>(reason));
    }

    private void finish(Contact<Connection> outcome) {
        if (!finished) {
            finished = true;
            Callbacks.run(() -> onOutcome.accept(outcome));
        }
    }
}
