package org.ftnfs.replication;

import java.util.ArrayDeque;
import org.ftnfs.replication.ReplicatedState.Space;
import org.jspecify.annotations.Nullable;

/** The primary's account of the other node: what it was sent, what it has acknowledged, and its lease. */
final class Follower {
    static final int WINDOW_BYTES = 8 << 20;
    private static final int WINDOW_TRANSACTIONS = 8192;
    private static final long MAX_STALL_NANOS = 3_000_000_000L;

    /** Half of a disk's reserve: a volume that has filled both disks can still be joined. */
    private static final long MAX_OVERDRAFT_BYTES = 32 << 20;

    /** Each of the two clocks may drift by 1%. */
    private static final double LEASE_SHARE = 0.98;

    final Member member;
    private final Replica replica;
    private final Peer peer;
    private final ArrayDeque<Message.Transaction> unacknowledged = new ArrayDeque<>();
    private long unacknowledgedBytes;
    private long acknowledgedSequence = -1;
    private long leaseEndNanos;
    private long nextBeatNanos;
    private long heardAt;
    private long advancedAt;
    private long hadSpaceAt;
    private boolean linked = true;
    private boolean prepared;
    private Obstacle obstacle = Obstacle.NONE;
    private long checkpointedSequence = -1;
    private long nonce = ListingNote.NO_NONCE;
    private Space space = new Space(Long.MAX_VALUE, false);

    Follower(Replica replica, Member member) {
        this.replica = replica;
        this.member = member;
        peer = replica.peer;
        leaseEndNanos = replica.now();
        nextBeatNanos = leaseEndNanos;
        heardAt = peer.listeningNanos();
        hadSpaceAt = heardAt;
    }

    long acknowledgedSequence() {
        return acknowledgedSequence;
    }

    boolean hasLease() {
        return replica.now() - leaseEndNanos < 0;
    }

    boolean hasRoom() {
        return unacknowledgedBytes < WINDOW_BYTES && unacknowledged.size() < WINDOW_TRANSACTIONS;
    }

    boolean isPrepared() {
        return prepared;
    }

    Obstacle obstacle() {
        return obstacle;
    }

    /** Negative until it has been filled. */
    long checkpointedSequence() {
        return checkpointedSequence;
    }

    void setNonce(long synced) {
        nonce = synced;
    }

    /** Null for a node of the first release. */
    @Nullable
    Mark mark(long epoch) {
        return nonce == ListingNote.NO_NONCE
                ? null
                : new Mark(member, epoch, nonce, Math.max(0, checkpointedSequence), replica.state.wallNanos());
    }

    boolean isLinked() {
        return linked;
    }

    long silenceNanos() {
        return peer.listeningNanos() - heardAt;
    }

    boolean isSilent() {
        return silenceNanos() > replica.timeoutNanos;
    }

    boolean isOutOfSpace() {
        return space.spareBytes() < -MAX_OVERDRAFT_BYTES;
    }

    /** Why a node that is being filled should be given up, or null. */
    @Nullable
    String hindrance() {
        long now = peer.listeningNanos();
        if (!hasRoom() && (isSilent() || now - advancedAt > MAX_STALL_NANOS)) {
            return "it does not keep up with the clients' changes";
        }
        return isOutOfSpace() && now - hadSpaceAt > MAX_STALL_NANOS ? "its disk is full" : null;
    }

    /** Counts what is still on its way. */
    Space space() {
        return new Space(space.spareBytes() - 2 * unacknowledgedBytes, space.mayGrow() || unacknowledgedBytes > 0);
    }

    void send(Message.Transaction transaction) {
        if (unacknowledged.isEmpty()) {
            advancedAt = peer.listeningNanos();
        }
        unacknowledgedBytes += transaction.effects().retain().readableBytes();
        unacknowledged.add(transaction);
        if (linked) {
            peer.send(transaction);
        }
    }

    void beatIfDue(long epoch, boolean listed, Obstacle own) {
        if (replica.now() - nextBeatNanos >= 0) {
            beat(epoch, listed, own);
        }
    }

    void beat(long epoch, boolean listed, Obstacle own) {
        if (linked) {
            long now = replica.now();
            nextBeatNanos = now + replica.beatNanos;
            peer.send(new Message.Heartbeat(now, epoch, listed, replica.state.checkpointedSequence(), own));
        }
    }

    void onHeard() {
        heardAt = peer.listeningNanos();
    }

    void onGrant(Message.Grant grant) {
        long end = grant.askedAtNanos() + (long) (grant.durationNanos() * LEASE_SHARE);
        if (end - leaseEndNanos > 0) {
            leaseEndNanos = end;
        }
    }

    void onAck(Message.Ack ack) {
        if (ack.sequence() > replica.state.sequence()) {
            throw new IllegalStateException("the peer acknowledged " + ack.sequence() + ", which was never sent");
        }
        if (ack.sequence() > acknowledgedSequence) {
            acknowledgedSequence = ack.sequence();
            advancedAt = heardAt;
        }
        space = ack.space();
        prepared = ack.prepared();
        obstacle = ack.obstacle();
        checkpointedSequence = ack.checkpointedSequence();
        hadSpaceAt = isOutOfSpace() ? hadSpaceAt : heardAt;
        if (ack.checkpointedSequence() >= 0) {
            replica.state.keepChangesAfter(ack.checkpointedSequence());
        }
        forgetThrough(acknowledgedSequence);
    }

    void onClose() {
        linked = false;
    }

    void resumeAfter(long sequence) {
        linked = true;
        unacknowledged.stream().filter(tx -> tx.sequence() > sequence).forEach(peer::send);
    }

    void forgetThrough(long sequence) {
        while (!unacknowledged.isEmpty() && unacknowledged.element().sequence() <= sequence) {
            Message.Transaction done = unacknowledged.remove();
            unacknowledgedBytes -= done.effects().readableBytes();
            done.effects().release();
        }
    }
}
