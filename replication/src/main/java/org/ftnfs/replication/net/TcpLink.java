package org.ftnfs.replication.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.ftnfs.replication.Link;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Release;
import org.jspecify.annotations.Nullable;

/**
 * Implements the link over TCP. A node without a session dials, so both may do so at once. The connection that the
 * lower incarnation dialled becomes the session, and the other one only tells the peer that any session it still has is
 * stale. The link has no heartbeat of its own: the listener closes a session that falls silent.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close, write and schedule.
public final class TcpLink implements Link, AutoCloseable {
    private static final int REDIAL_MS = 50;

    /** The first attempt after a loss shows whether the other process has died, which hastens a takeover. */
    private static final int REDIAL_AFTER_LOSS_MS = 10;

    private static final int CONNECT_TIMEOUT_MS = 250;

    /** A third node cannot displace a session that has been heard from this recently. */
    private static final long RECENTLY_HEARD_NS = TimeUnit.SECONDS.toNanos(2);

    private final Transport transport;
    private final List<InetSocketAddress> peers;
    private final Supplier<Greeting> greetings;
    private final Dialer dialer;
    private final Acceptor acceptor;
    private final Asides asides;
    private final DistinctWarnings refusals = new DistinctWarnings(TcpLink.class);
    private @Nullable Listener listener;
    private @Nullable TcpSession session;
    private @Nullable Outgoing attempt;
    private @Nullable Release peerRelease;
    private @Nullable String featureConflict;
    private int nextPath;
    private int provenPath;

    /** This counts the attempts in a row that found the port closed. Failed attempts go through the paths in turn. */
    private int refusedDials;

    private boolean closed;

    private TcpLink(Transport transport, List<InetSocketAddress> peers, Trust trust, Supplier<Greeting> greetings) {
        this.transport = transport;
        this.peers = List.copyOf(peers);
        this.greetings = greetings;
        dialer = new Dialer(transport, Service.LINK, trust, CONNECT_TIMEOUT_MS);
        acceptor = new Acceptor(Service.LINK, trust, Incoming::new);
        asides = new Asides(transport, this.peers, trust, greetings);
    }

    /**
     * Binds the port. This blocks, so call it off the loop. A failure's message is one line with cause and remedy.
     *
     * @param peers the peer's addresses, the preferred one first
     * @param greetings is asked on the loop at each handshake, and never before {@link #start}
     */
    public static TcpLink bind(
            Transport transport,
            InetSocketAddress listen,
            List<InetSocketAddress> peers,
            Trust trust,
            Supplier<Greeting> greetings)
            throws IOException {
        if (peers.isEmpty()) {
            throw new IllegalArgumentException("a link needs the peer's address");
        }
        for (InetSocketAddress peer : peers) {
            if (peer.equals(listen)) {
                throw new IOException(
                        "--peer " + SocketText.of(peer) + " is this node's own --link; give the other node's --link");
            }
        }
        var link = new TcpLink(transport, peers, trust, greetings);
        link.acceptor.bind(transport, listen, "--link");
        return link;
    }

    public Asides asides() {
        return asides;
    }

    @Override
    public void start(Listener newListener) {
        if (listener != null) {
            throw new IllegalStateException("the link has already started");
        }
        listener = newListener;
        dialAfter(0);
    }

    @Override
    public Optional<Release> peerRelease() {
        return Optional.ofNullable(peerRelease);
    }

    @Override
    public boolean isRefused() {
        return refusedDials == peers.size();
    }

    @Override
    public Optional<String> featureConflict() {
        return Optional.ofNullable(featureConflict);
    }

    /** Ends the session as {@link Session#close} does, and frees the port. Any thread may call it. */
    @Override
    public void close() {
        transport.runAndWait(() -> {
            closed = true;
            acceptor.close();
            abandonAttempt();
            if (session != null) {
                session.close();
            }
        });
    }

    private void dialAfter(int delayMs) {
        if (!closed && session == null && attempt == null && !transport.loop().isShuttingDown()) {
            attempt = new Outgoing();
            transport.loop().schedule(attempt::dial, delayMs, TimeUnit.MILLISECONDS);
        }
    }

    private void abandonAttempt() {
        Outgoing abandoned = attempt;
        attempt = null;
        if (abandoned != null && abandoned.socket != null && abandoned.socket.isRegistered()) {
            abandoned.socket.close();
        }
    }

    private void open(Connection connection, Greeting peer) {
        if (closed) {
            connection.abort();
            return;
        }
        abandonAttempt();
        refusals.clear();
        nextPath = 0;
        provenPath = 0;
        refusedDials = 0;
        peerRelease = peer.release();
        featureConflict = null;
        session = new TcpSession(connection, peer.member());
        connection.receive(MAX_MESSAGE_BYTES, session);
        listener().onOpen(session);
    }

    private Listener listener() {
        return Objects.requireNonNull(listener);
    }

    private @Nullable Offer offerOf(Contact<Offer> contact) {
        if (contact instanceof Contact.Refused<Offer>) {
            refusals.warn("no link: " + contact.reason());
        }
        return contact instanceof Contact.Reached<Offer> reached ? reached.value() : null;
    }

    /**
     * Only a session needs the features to agree. Questions are answered regardless, so that two nodes without an
     * arbiter still share one record.
     */
    private boolean featuresAgree(Greeting peer) {
        Greeting own = greetings.get();
        String theirLack = own.whatPeerLacks(peer);
        String conflict = theirLack == null ? own.whatThisNodeLacks(peer) : theirLack;
        if (conflict != null) {
            refusals.warn("no link: " + conflict);
            featureConflict = session == null ? conflict : null;
        }
        return conflict == null;
    }

    /** Follows one outgoing connection, from the wait before it to the end of its handshake. */
    private final class Outgoing {
        private final int path = nextPath;

        /** The peer may have started just after the first path was tried, so a later one is at first only probed. */
        private final boolean wantsSession = path == 0 || path == provenPath;

        private @Nullable Channel socket;
        private @Nullable Greeting own;
        private boolean foundPortClosed;

        void dial() {
            if (attempt == this) {
                socket = dialer.dial(peers.get(path), this::greet, () -> foundPortClosed = true, this::onOutcome);
            }
        }

        private byte[] greet() {
            own = greetings.get();
            return new Offer(wantsSession, own).encodeWithRelease();
        }

        private void onOutcome(Contact<Connection> outcome) {
            if (attempt != this) {
                return;
            }
            attempt = null;
            refusedDials = foundPortClosed ? Math.min(refusedDials + 1, peers.size()) : 0;
            Offer answer =
                    offerOf(outcome.then(made -> Offer.judgeWithRelease(made.greeting(), Objects.requireNonNull(own))));
            nextPath = answer == null ? (path + 1) % peers.size() : 0;
            provenPath = answer == null ? provenPath : path;
            if (outcome instanceof Contact.Reached<Connection> reached) {
                if (answer != null && featuresAgree(answer.greeting()) && answer.wantsSession()) {
                    open(reached.value(), answer.greeting());
                } else {
                    reached.value().abort();
                }
            }
            dialAfter(REDIAL_MS);
        }
    }

    /** Follows one incoming connection, and decides whether it becomes the session. */
    private final class Incoming implements Acceptor.Host {
        private final @Nullable TcpSession sessionAtArrival = session;
        private @Nullable Greeting caller;
        private boolean becomesSession;

        @Override
        public boolean logsRefusal() {
            return listener != null;
        }

        @Override
        public byte[] greet(byte[] greeting) {
            if (listener == null) {
                return Offer.none();
            }
            Greeting own = greetings.get();
            ByteBuf theirs = Unpooled.wrappedBuffer(greeting);
            Offer offer = offerOf(Offer.judgeWithRelease(theirs, own));
            if (offer != null && !offer.wantsSession() && theirs.isReadable()) {
                return asides.answer(new Offer(false, own), theirs);
            }
            if (offer != null && !featuresAgree(offer.greeting())) {
                return offer.greeting().release().equals(Release.FIRST)
                        ? Offer.refusalOfFirstRelease()
                        : new Offer(false, own).encodeWithRelease();
            }
            if (offer != null
                    && offer.wantsSession()
                    && mayDisplaceSession(offer.greeting().member())) {
                caller = offer.greeting();
                becomesSession = offer.greeting().dialsSessionTo(own);
            }
            return new Offer(becomesSession, own).encodeWithRelease();
        }

        private boolean mayDisplaceSession(Member member) {
            if (session == null) {
                return true;
            }
            if (member.nodeId() != session.peer.nodeId() && System.nanoTime() - session.heardAtNs < RECENTLY_HEARD_NS) {
                refusals.warn(
                        "refused a third node (id %016x); stop it or correct its --peer".formatted(member.nodeId()));
                return false;
            }
            // A session that opened after this connection arrived has merely crossed it. If the session is older, the
            // peer would not be dialling unless it had given that session up.
            return session == sessionAtArrival;
        }

        @Override
        public void onOpen(Connection connection) {
            if (caller != null && session != null) {
                session.connection.abort();
                session.onClose("the peer connected anew");
            }
            if (caller != null && becomesSession) {
                open(connection, caller);
            } else {
                connection.close();
            }
        }
    }

    private final class TcpSession implements Session, Connection.Receiver {
        private final Connection connection;
        private final Member peer;
        private long heardAtNs = System.nanoTime();

        TcpSession(Connection connection, Member peer) {
            this.connection = connection;
            this.peer = peer;
            connection.flushImmediately();
        }

        @Override
        public Member peer() {
            return peer;
        }

        @Override
        public void send(ByteBuf message) {
            int length = message.readableBytes();
            if (length > MAX_MESSAGE_BYTES) {
                message.release();
                throw new IllegalArgumentException("a message of " + length + " bytes is too long for the link");
            }
            connection.send(message);
        }

        @Override
        public void push() {
            connection.push();
        }

        @Override
        public boolean hasNextMessage() {
            return connection.hasNextMessage();
        }

        @Override
        public void close() {
            if (session == this) {
                session = null;
                connection.close();
                dialAfter(REDIAL_MS);
            }
        }

        @Override
        public void onMessage(ByteBuf message) {
            heardAtNs = System.nanoTime();
            listener().onMessage(message);
        }

        @Override
        public void onClose(String reason) {
            session = null;
            dialAfter(REDIAL_AFTER_LOSS_MS);
            listener().onClose(reason);
        }
    }
}
