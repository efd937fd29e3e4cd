package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Holds the session with the other node, and measures for how long that node has been silent. */
final class Peer {
    private final LongSupplier nanoClock;
    private final long pauseNanos;
    private Link.@Nullable Session session;
    private long lastTickNanos;
    private long pausedNanos;
    private long heardAt;

    /** A gap of more than {@code pauseNanos} between ticks means that this node was not listening. */
    Peer(LongSupplier nanoClock, long pauseNanos) {
        this.nanoClock = nanoClock;
        this.pauseNanos = pauseNanos;
        lastTickNanos = nanoClock.getAsLong();
    }

    /**
     * Reads a clock that stands still while this node is paused, so that the node does not blame the peer for its own
     * pause. A lease must not use it, because the peer's time runs on.
     */
    long listeningNanos() {
        return Math.min(nanoClock.getAsLong(), lastTickNanos + pauseNanos) - pausedNanos;
    }

    void tick() {
        long now = nanoClock.getAsLong();
        pausedNanos += Math.max(0, now - lastTickNanos - pauseNanos);
        lastTickNanos = now;
    }

    void onOpen(Link.Session opened) {
        session = opened;
        onHeard();
    }

    void onHeard() {
        heardAt = listeningNanos();
    }

    void onClosed() {
        session = null;
    }

    boolean isSilentFor(long nanos) {
        return session != null && listeningNanos() - heardAt > nanos;
    }

    /** Returns null while there is no session. */
    @Nullable
    Member member() {
        return session == null ? null : session.peer();
    }

    boolean is(Member member) {
        return member.equals(member());
    }

    boolean hasNextMessage() {
        return session != null && session.hasNextMessage();
    }

    /** Drops the message if there is no session. */
    void send(Message message) {
        ByteBuf encoded = message.encode();
        if (session == null) {
            encoded.release();
        } else {
            session.send(encoded);
        }
    }

    void push() {
        if (session != null) {
            session.push();
        }
    }

    /** The roles close the session whenever a pairing ends, so that none of its messages can reach the next one. */
    void close() {
        if (session != null) {
            session.close();
            session = null;
        }
    }
}
