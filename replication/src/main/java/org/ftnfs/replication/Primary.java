package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.ftnfs.replication.ReplicatedState.Space;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Serving: alone at first, then filling the other node, having it listed, and committing to its memory. */
final class Primary extends Role {
    private static final Logger LOG = LoggerFactory.getLogger(Primary.class);
    private static final long READ_PAUSE_NANOS = 50_000_000;
    private static final long INVITE_PAUSE_NANOS = 15_000_000_000L;
    private static final int MAX_REQUEST_BYTES = 32 << 20;

    private enum Phase {
        ALONE,
        INVITED,
        FILLING,
        /** From here on a reply needs the follower's acknowledgement and lease. */
        GATED,
        /** The record may or may not list the follower, so it cannot be dropped and the journal is still needed. */
        LISTING,
        PAIRED;

        boolean isAtLeast(Phase other) {
            return compareTo(other) >= 0;
        }
    }

    private final List<byte[]> request = new ArrayList<>();
    /** The era's first transaction. A joiner must not get an era that this disk could still forget. */
    private final long firstSequence;

    private Roles roles;
    private Phase phase = Phase.ALONE;
    private @Nullable Follower follower;
    private @Nullable Filler filler;
    private @Nullable Swap listing;
    private int requestBytes;
    private boolean bothJournal;
    private long gatedAtSequence;
    private long auditedAtNanos;
    private long nextInviteNanos;
    private long preparingUntilNanos;
    private boolean followerLeft;
    private boolean flushOverdue;
    private @Nullable Copy refusingJoiner;
    private String lossReason = "the backup is silent";

    Primary(Replica replica, Roles roles) {
        super(replica);
        this.roles = roles;
        firstSequence = state.sequence() + 1;
        nextInviteNanos = replica.now();
        preparingUntilNanos = nextInviteNanos;
        auditedAtNanos = nextInviteNanos;
    }

    long epoch() {
        return roles.epoch();
    }

    boolean isAlone() {
        return !phase.isAtLeast(Phase.GATED);
    }

    boolean isInStep() {
        return phase == Phase.PAIRED && follower != null && !isSeparated();
    }

    /** Why clients would wait in vain for the backup to take over. */
    Optional<String> obstacleToHandOver() {
        if (follower == null || !isInStep() || arbiterFault != null) {
            return Optional.of("a switchover needs the backup in step and the arbiter in reach");
        }
        Obstacle obstacle = follower.obstacle();
        return obstacle == Obstacle.NONE ? Optional.empty() : Optional.of("the backup " + obstacle.predicate);
    }

    void prepareHandOver() {
        if (isInStep() && arbiterFault == null && !isHandingOver()) {
            preparingUntilNanos = replica.now() + Message.Prepare.MAX_NANOS;
            auditedAtNanos = replica.now() - ArbiterWatch.pauseNanos(null);
            peer.send(new Message.Prepare());
        }
    }

    boolean isHandingOver() {
        // A record that is being written again is worth the wait, but a stalled disk or a busy port is not.
        return follower != null
                && isInStep()
                && replica.now() - preparingUntilNanos < 0
                && follower.obstacle() != Obstacle.DISK
                && follower.obstacle() != Obstacle.PORT;
    }

    boolean isBackupPrepared() {
        return follower != null && follower.isPrepared() && arbiterFault == null;
    }

    boolean acceptsChanges() {
        return state.hasRoom()
                && (follower == null || follower.hasRoom())
                && !isSeparated()
                && !flushOverdue
                && !replica.isRetiring();
    }

    long committedSequence() {
        if (follower == null || isAlone()) {
            return state.durableSequence();
        }
        if (!follower.hasLease()) {
            return Replica.NOT_ENTITLED;
        }
        long acknowledged = follower.acknowledgedSequence();
        return isJournaling() ? Math.min(acknowledged, state.durableSequence()) : acknowledged;
    }

    Space space() {
        Space own = state.space();
        Space other = follower == null || isAlone() ? own : follower.space();
        return other.spareBytes() < own.spareBytes() ? other : own;
    }

    long submit(ByteBuf effects, boolean bulk) {
        long sequence = state.sequence() + 1;
        if (follower != null && phase.isAtLeast(Phase.FILLING)) {
            follower.send(new Message.Transaction(roles.epoch(), sequence, effects));
        }
        state.apply(roles.epoch(), sequence, effects, isJournaling() && !(bulk && isAlone()));
        if (bulk && isAlone()) {
            // The disk keeps pace with the stream, so that little is left for its COMMIT.
            state.flush();
        }
        return sequence;
    }

    @Override
    void onExit() {
        forgetFollower();
        replica.questions.abandon();
    }

    @Override
    void poll() {
        if (!replica.hasPeer()) {
            return;
        }
        replica.note.refreshIfDue();
        // This bounds what the loss of both machines' power can take.
        flushOverdue =
                follower != null && phase == Phase.PAIRED && state.isFlushOverdue(follower.checkpointedSequence());
        if (follower != null) {
            follower.beatIfDue(roles.epoch(), phase == Phase.PAIRED, ownObstacle());
            if (follower.obstacle() == Obstacle.DISK) {
                flushed();
            }
        }
        if (follower != null && filler != null) {
            watchJoiner(follower, filler);
        }
        if (listing != null) {
            listing.poll();
        } else if (isSeparated() ? mayClaim() : mayList() || isAuditDue()) {
            long epochBeforeRead = roles.epoch();
            readRecord(READ_PAUSE_NANOS, known -> onRecord(known, epochBeforeRead));
            auditedAtNanos = replica.now();
        }
    }

    @Override
    boolean isSeparated() {
        return phase == Phase.PAIRED
                && follower != null
                && (followerLeft || !follower.isLinked() || follower.silenceNanos() > replica.timeoutNanos / 2);
    }

    @Override
    boolean isDispensable() {
        // A backup whose own disk is stalled could not take over.
        return follower == null
                || isAlone()
                || (follower.checkpointedSequence() >= state.sequence() && follower.obstacle() != Obstacle.DISK);
    }

    @Override
    boolean isFilling() {
        return follower != null && isAlone();
    }

    @Override
    void onClose(String reason) {
        lossReason = followerLeft ? lossReason : "the link to the backup broke: " + reason;
        if (follower != null && phase.isAtLeast(Phase.LISTING)) {
            follower.onClose();
            replica.questions.abandon();
            poll();
        } else if (follower != null) {
            dropFollower(reason);
        }
    }

    @Override
    void onMessage(Message message) {
        Member sender = peer.member();
        boolean mayInvite =
                follower == null && replica.now() - nextInviteNanos >= 0 && state.durableSequence() >= firstSequence;
        if (mayInvite && sender != null && message instanceof Message.Waiting) {
            follower = new Follower(replica, sender);
            phase = Phase.INVITED;
            peer.send(new Message.Invite(replica.journalsAlways, state.summary(), ownCopy()));
        } else if (follower != null && peer.is(follower.member) && !followerLeft) {
            onFollowerMessage(follower, message);
        }
    }

    @Override
    Standing standing() {
        String detail = replica.hasPeer() ? "Serving alone, from the journal." : "Serving as a single server.";
        String refusal = refusingJoiner == null ? null : Refusals.ofFillByJoiner(ownCopy(), refusingJoiner);
        if (isSeparated()) {
            detail = arbiterFault == null
                    ? "Preparing to go on alone: " + lossReason + "."
                    : "Cannot go on alone without the arbiter: " + arbiterFault + ".";
        } else if (phase == Phase.PAIRED) {
            detail = pairedDetail();
        } else if (refusal != null) {
            detail = "Serving alone, but " + refusal + ".";
        } else if (phase.isAtLeast(Phase.GATED)) {
            detail = "Asking the arbiter to list the other node.";
        } else if (filler != null) {
            detail = filler.progress();
        }
        boolean isProtected = obstacleToHandOver().isEmpty() && ownObstacle() == Obstacle.NONE;
        return new Standing(Standing.Part.PRIMARY, isProtected, roles.epoch(), detail, isInStep(), refusal);
    }

    private String pairedDetail() {
        if (arbiterFault != null) {
            return "Serving, but a takeover would need the arbiter: " + arbiterFault + ".";
        }
        if (flushOverdue) {
            return "Holding writers until either disk has stored the changes so far.";
        }
        if (ownObstacle() != Obstacle.NONE) {
            return "Serving, but this node " + ownObstacle().predicate + ".";
        }
        return obstacleToHandOver()
                        .map(obstacle -> "Serving, but " + obstacle + ".")
                        .orElse("Serving, with the backup in step.")
                + replica.warningOfMissingMarks();
    }

    private Obstacle ownObstacle() {
        return replica.obstacle(arbiterFault);
    }

    private Copy ownCopy() {
        return new Copy(roles.epoch(), state.sequence(), state.wallNanos());
    }

    @Nullable
    Double fillShare() {
        return filler == null ? null : filler.share();
    }

    /** Clients do not need the joiner, so one that holds them up or cannot hold the volume has to go. */
    private void watchJoiner(Follower joiner, Filler running) {
        String hindrance = joiner.hindrance();
        if (hindrance == null) {
            running.setPaused(joiner.isOutOfSpace());
        } else {
            // A silent node comes back by itself when it is well again.
            nextInviteNanos = replica.now() + (joiner.isSilent() ? 0 : INVITE_PAUSE_NANOS);
            dropFollower(hindrance);
        }
    }

    boolean isJournaling() {
        return phase != Phase.PAIRED || bothJournal;
    }

    private void onFollowerMessage(Follower from, Message message) {
        if (message instanceof Message.Leaving || (message instanceof Message.Waiting && phase != Phase.INVITED)) {
            followerLeft = true;
            lossReason = "the backup left";
            peer.close();
            onClose("it left");
            return;
        }
        from.onHeard();
        if (message instanceof Message.Ack ack) {
            from.onAck(ack);
        } else if (message instanceof Message.Grant grant) {
            from.onGrant(grant);
            lossReason = "the backup is silent";
        } else if (message instanceof Message.Answer answer) {
            replica.questions.onAnswer(answer);
        } else if (message instanceof Message.Depose) {
            replica.surrender("the backup gets no answer at the service address");
        } else if (message instanceof Message.Resume resume && !from.isLinked()) {
            LOG.info("The link to the backup is whole again");
            from.resumeAfter(resume.sequence());
            from.beat(roles.epoch(), phase == Phase.PAIRED, ownObstacle());
        } else if (!onJoinMessage(from, message)) {
            replica.rejectMessage(message);
        }
    }

    private boolean onJoinMessage(Follower from, Message message) {
        if (message instanceof Message.RequestPart part && phase == Phase.INVITED) {
            request.add(part.bytes());
            requestBytes += part.bytes().length + Integer.BYTES;
            return requestBytes <= MAX_REQUEST_BYTES;
        } else if (message instanceof Message.Ready ready && phase == Phase.INVITED && !request.isEmpty()) {
            phase = Phase.FILLING;
            bothJournal = ready.journaled();
            from.setNonce(ready.nonce());
            peer.send(new Message.Start(state.summary()));
            filler = new Filler(
                    replica, state.openFill(List.copyOf(request)), () -> dropFollower("it is too far behind"));
            request.clear();
            filler.pump();
        } else if (message instanceof Message.ChunkAck && filler != null) {
            filler.onChunkAck();
        } else if (message instanceof Message.Filled && filler != null) {
            LOG.info("Filled the other node: {}", filler.summary());
            filler = null;
            phase = Phase.GATED;
            gatedAtSequence = state.sequence();
            // The joiner keeps vectors from here on, so this disk should not stay behind that point.
            state.flush();
            poll();
        } else if (message instanceof Message.Waiting joiner) {
            onJoinerWaiting(joiner);
        } else {
            return false;
        }
        return true;
    }

    private void onJoinerWaiting(Message.Waiting joiner) {
        boolean refuses = joiner.provenance() != null && joiner.provenance().refusesFill();
        if (refuses && refusingJoiner == null) {
            LOG.error("Serving alone, but {}.", Refusals.ofFillByJoiner(ownCopy(), joiner.copy()));
        }
        refusingJoiner = refuses ? joiner.copy() : null;
    }

    private boolean isAuditDue() {
        return replica.now() - auditedAtNanos >= ArbiterWatch.pauseNanos(arbiterFault);
    }

    /** Replies from before the gate did not wait for the follower, so it must have caught up with them. */
    private boolean mayList() {
        return phase == Phase.GATED && follower != null && follower.acknowledgedSequence() >= gatedAtSequence;
    }

    /** A primary gives up a little sooner than a backup, so that a cut link leaves the clients where they are. */
    private boolean mayClaim() {
        return flushed()
                && (followerLeft || (follower != null && follower.silenceNanos() > replica.timeoutNanos * 4 / 5));
    }

    private void onRecord(Arbiter.Known known, long epochBeforeRead) {
        Roles record = known.roles();
        if (record == null) {
            restoreRecord(Arbiter.BLANK_EPOCH);
        } else if (record.volumeId() != roles.volumeId()) {
            arbiterFault = "its record is of another volume";
        } else if (record.epoch() < epochBeforeRead) {
            restoreRecord(record.epoch());
        } else if (record.epoch() >= roles.epoch() && !record.primary().equals(replica.self)) {
            replica.standBy("the arbiter lists the other node as primary");
        } else if (record.equals(roles) && isSeparated() && mayClaim() && !known.isSettling()) {
            replica.become(new Claiming(replica, known, lossReason), lossReason);
        } else if (record.equals(roles) && mayList() && follower != null) {
            phase = Phase.LISTING;
            Roles next = new Roles(roles.volumeId(), roles.epoch() + 1, replica.self, follower.member);
            listing = new Swap(this, roles.epoch(), next, won -> onListed(next, won));
            listing.list(bothJournal, follower.mark(next.epoch()));
        }
    }

    /** A lease shows that nobody has taken over, and a node listed alone has no rival. */
    private void restoreRecord(long foundEpoch) {
        if (phase == Phase.PAIRED && (follower == null || !follower.hasLease())) {
            arbiterFault = "it has lost this volume's record";
        } else if (listing == null) {
            LOG.warn("The arbiter has no record of this volume, or an old one; writing it again");
            Mark backup = follower == null || roles.backup() == null ? null : follower.mark(roles.epoch());
            List<Mark> marks = Swap.present(replica.mark(roles.epoch(), replica.note.nonce()), backup);
            arbiterFault = "its record is being written again";
            replica.arbiter().propose(new Proposal(foundEpoch, roles, marks, false), unused -> {});
        }
    }

    private void onListed(Roles next, boolean won) {
        listing = null;
        if (!won) {
            replica.standBy("the arbiter's record changed while the other node was being listed");
            return;
        }
        roles = next;
        phase = Phase.PAIRED;
        replica.announce("protected", roles.epoch(), "the arbiter lists both nodes");
        if (follower != null) {
            follower.beat(roles.epoch(), true, ownObstacle());
        }
    }

    private void dropFollower(String reason) {
        LOG.warn("Gave up filling the other node: {}", reason);
        peer.close();
        forgetFollower();
        phase = Phase.ALONE;
        followerLeft = false;
        replica.notifyProgress();
    }

    private void forgetFollower() {
        if (follower != null) {
            follower.forgetThrough(Long.MAX_VALUE);
        }
        if (filler != null) {
            filler.cancel();
        }
        follower = null;
        filler = null;
        refusingJoiner = null;
        request.clear();
        requestBytes = 0;
    }
}
