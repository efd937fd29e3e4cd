package org.ftnfs.replication;

import java.util.ArrayDeque;
import org.ftnfs.replication.ReplicatedState.Space;
import org.jspecify.annotations.Nullable;

/**
 * The primary's account of the other node, from its invitation on: what it was sent, what it has acknowledged, what it
 * last reported, and the lease that it has granted. A transaction is kept until it is acknowledged, so that it can be
 * sent again over a new session.
 */
final class BackupProgress {
    static final int WINDOW_BYTES = 8 << 20;
    private static final int WINDOW_TRANSACTIONS = 8192;
    private static final long MAX_STALL_NANOS = 3_000_000_000L;

    /** This is half of a disk's reserve, so that a volume that has filled both disks can still be joined. */
    private static final long MAX_OVERDRAFT_BYTES = 32 << 20;

    final Member member;
    final Invitation invitation = new Invitation();
    private final RoleMachine machine;
    private final Peer peer;
    private final HeldLease lease;
    private final ArrayDeque<Message.Transaction> unacknowledged = new ArrayDeque<>();
    private final BatchSize batches = new BatchSize();
    private long unacknowledgedBytes;
    private long acknowledgedSequence = -1;
    private long nextHeartbeatNanos;

    // These three are on the clock of Peer.listeningNanos.
    private long heardAt;
    private long advancedAt;
    private long hadSpaceAt;

    private boolean linked = true;
    private boolean prepared;
    private Obstacle obstacle = Obstacle.NONE;
    private long checkpointedSequence = -1;
    private long nonce = ListingFile.NO_NONCE;
    private Space space = new Space(Long.MAX_VALUE, false);

    BackupProgress(RoleMachine machine, Member member) {
        this.machine = machine;
        this.member = member;
        peer = machine.peer;
        nextHeartbeatNanos = machine.now();
        lease = new HeldLease(nextHeartbeatNanos);
        heardAt = peer.listeningNanos();
        hadSpaceAt = heardAt;
    }

    long acknowledgedSequence() {
        return acknowledgedSequence;
    }

    boolean hasLease() {
        return lease.isValidAt(machine.now());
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

    /** The result is negative until the node has been filled. */
    long checkpointedSequence() {
        return checkpointedSequence;
    }

    void setNonce(long synced) {
        nonce = synced;
    }

    void onMoved(Move move) {
        nonce = move.nonceAfter(nonce);
    }

    /** Returns the mark with which the node is to be listed, or null if it runs the first release. */
    @Nullable
    Mark mark(long epoch) {
        return nonce == ListingFile.NO_NONCE
                ? null
                : new Mark(member, epoch, nonce, Math.max(0, checkpointedSequence), machine.state.wallNanos());
    }

    boolean isLinked() {
        return linked;
    }

    long silenceNanos() {
        return peer.listeningNanos() - heardAt;
    }

    boolean isSilent() {
        return silenceNanos() > machine.timeoutNanos;
    }

    boolean isOutOfSpace() {
        return space.spareBytes() < -MAX_OVERDRAFT_BYTES;
    }

    /** Returns why a node that is being filled should be given up, or null if it should not. */
    @Nullable
    String reasonToAbandonFill() {
        long now = peer.listeningNanos();
        if (!hasRoom() && (isSilent() || now - advancedAt > MAX_STALL_NANOS)) {
            return "it does not keep up with the clients' changes";
        }
        return isOutOfSpace() && now - hadSpaceAt > MAX_STALL_NANOS ? "its disk is full" : null;
    }

    /** Returns the space that the node last reported, less an allowance for the transactions on their way to it. */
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

    void pushIfDue() {
        if (linked && batches.isFullAfterAdding(unacknowledged.size())) {
            peer.push();
        }
    }

    void heartbeatIfDue(long epoch, boolean listed, Obstacle own) {
        if (machine.now() - nextHeartbeatNanos >= 0) {
            heartbeat(epoch, listed, own);
        }
    }

    void heartbeat(long epoch, boolean listed, Obstacle own) {
        if (linked) {
            long now = machine.now();
            nextHeartbeatNanos = now + machine.heartbeatNanos;
            long leaseNanos = lease.wantedNanos(machine.refusalTimeoutNanos, machine.heartbeatNanos);
            peer.send(new Message.Heartbeat(now, epoch, listed, machine.state.checkpointedSequence(), own, leaseNanos));
        }
    }

    void onHeard() {
        heardAt = peer.listeningNanos();
    }

    void onGrant(Message.Grant grant) {
        lease.onGrant(grant, machine.now());
    }

    void onAck(Message.Ack ack) {
        if (ack.sequence() > machine.state.sequence()) {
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
            machine.state.keepChangesAfter(ack.checkpointedSequence());
        }
        forgetThrough(acknowledgedSequence);
    }

    void onClose() {
        linked = false;
    }

    /** Sends again, over a new session, all that follows the last transaction that the backup has applied. */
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
