package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.ftnfs.replication.ReplicatedState.Space;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The role of the node that serves clients. It begins alone, then fills the other node and has the arbiter list it,
 * and from then on commits to that node's memory. It never drops a backup that the record may list, since that backup
 * could claim without the later changes. To go on alone it must win a new epoch, through {@link Claiming}.
 */
final class Primary extends ReplicaRole {
    private static final Logger LOG = LoggerFactory.getLogger(Primary.class);
    private static final long CHECK_PAUSE_NANOS = 50_000_000;
    private static final long INVITE_PAUSE_NANOS = 15_000_000_000L;

    /** The phases follow each other in this order. Those before {@link #LISTING} can fall back to {@link #ALONE}. */
    enum Phase {
        ALONE,
        INVITED,
        FILLING,
        /** From here on a reply also needs the backup's acknowledgement and lease. */
        FILLED,
        /** The record may or may not list the backup, so it cannot be dropped and the journal is still needed. */
        LISTING,
        PAIRED;

        boolean isAtLeast(Phase other) {
            return compareTo(other) >= 0;
        }
    }

    /** This is the era's first transaction. A joiner must not be sent an era that this disk could still forget. */
    private final long firstSequence;

    private Roles record;
    private Phase phase = Phase.ALONE;
    private @Nullable BackupProgress backup;
    private @Nullable FillSender fill;
    private @Nullable CompareAndSet listing;
    private @Nullable MoveRequest moveRequest;

    /** The backup has been offered this move of the arbiter, and has not said that it has made it. */
    private @Nullable Move offered;

    private boolean bothJournal;
    private long filledAtSequence;
    private long checkedAtNanos;
    private long nextInviteNanos;
    private long preparingUntilNanos;
    private boolean backupLeft;
    private boolean flushOverdue;
    private String lossReason = "the backup is silent";

    Primary(RoleMachine machine, Roles record) {
        super(machine);
        this.record = record;
        firstSequence = state.sequence() + 1;
        nextInviteNanos = machine.now();
        preparingUntilNanos = nextInviteNanos;
        checkedAtNanos = nextInviteNanos;
    }

    boolean isAlone() {
        return !phase.isAtLeast(Phase.FILLED);
    }

    boolean isInStep() {
        return phase == Phase.PAIRED && backup != null && !isSeparated();
    }

    /** The backup's memory replaces the journal only once the record is known to list the backup. */
    boolean isJournaling() {
        return phase != Phase.PAIRED || bothJournal;
    }

    /** A separated primary takes no changes, because its claim has to wait until the disk has caught up. */
    boolean acceptsChanges() {
        return state.hasRoom()
                && (backup == null || backup.hasRoom())
                && !isSeparated()
                && !flushOverdue
                && !machine.retiring;
    }

    long submit(ByteBuf effects, Leadership.Journaling journaling) {
        boolean leftToCheckpoint = journaling == Leadership.Journaling.LEFT_TO_CHECKPOINT && isAlone();
        long sequence = state.sequence() + 1;
        if (backup != null && phase.isAtLeast(Phase.FILLING)) {
            backup.send(new Message.Transaction(record.epoch(), sequence, effects));
        }
        state.apply(record.epoch(), sequence, effects, isJournaling() && !leftToCheckpoint);
        if (backup != null) {
            // A transaction that stops this node in the apply must not have left it.
            backup.pushIfDue();
        }
        if (leftToCheckpoint) {
            // The disk keeps pace with the stream, so that little is left for its COMMIT.
            state.flush();
        }
        return sequence;
    }

    /**
     * This is the commit rule. A lone primary has no rival, so its own disk is enough. A backup that may be listed may
     * also take over, so it must hold whatever a reply depends on, and must have promised not to take over yet.
     */
    long committedSequence() {
        if (backup == null || isAlone()) {
            return state.durableSequence();
        }
        if (!backup.hasLease()) {
            return Replica.NOT_ENTITLED;
        }
        long acknowledged = backup.acknowledgedSequence();
        return isJournaling() ? Math.min(acknowledged, state.durableSequence()) : acknowledged;
    }

    Space space() {
        Space own = state.space();
        Space other = backup == null || isAlone() ? own : backup.space();
        return other.spareBytes() < own.spareBytes() ? other : own;
    }

    /** Returns false if clients would wait in vain for the backup to take over. */
    boolean canHandOver() {
        return backup != null && isInStep() && arbiterFault == null && backup.obstacle() == Obstacle.NONE;
    }

    void prepareHandOver() {
        if (isInStep() && arbiterFault == null && !isHandingOver()) {
            preparingUntilNanos = machine.now() + Message.Prepare.MAX_NANOS;
            // This makes a check due, so that a hand-over rests on a fresh answer of the arbiter.
            checkedAtNanos = machine.now() - ArbiterWatch.pauseNanos(null);
            peer.send(new Message.Prepare());
        }
    }

    boolean isHandingOver() {
        // A record that is being written again is worth the wait, but a stalled disk or a busy port is not.
        return backup != null
                && isInStep()
                && machine.now() - preparingUntilNanos < 0
                && backup.obstacle() != Obstacle.DISK
                && backup.obstacle() != Obstacle.PORT;
    }

    boolean isBackupPrepared() {
        return backup != null && backup.isPrepared() && arbiterFault == null;
    }

    /** Starts to move the record to another arbiter. The old one is not needed for that. */
    void moveArbiter(ArbiterPlace place, String address, Consumer<MoveOutcome> onOutcome) {
        long epoch = record.epoch() + 1;
        List<Mark> marks = Mark.present(
                machine.mark(epoch, machine.listingFile.nonce()), backup == null ? null : backup.mark(epoch));
        if (backup == null || !isInStep()) {
            onOutcome.accept(new MoveOutcome.Failed(Refusals.MOVE_NEEDS_BOTH));
        } else if (offered != null || place.isOpen() || (moveRequest != null && !moveRequest.isOver())) {
            onOutcome.accept(new MoveOutcome.Failed("another move of the arbiter is under way; wait for it to end"));
        } else if (address.equals(place.address())) {
            onOutcome.accept(new MoveOutcome.Unchanged());
        } else if (marks.size() < 2) {
            onOutcome.accept(new MoveOutcome.Failed(Refusals.MOVE_NEEDS_RELEASE));
        } else if (ownObstacle() == Obstacle.DISK || backup.obstacle() == Obstacle.DISK) {
            onOutcome.accept(new MoveOutcome.Failed("a node " + Obstacle.DISK.predicate + "; mend that first"));
        } else {
            Roles next = new Roles(record.volumeId(), epoch, machine.self, backup.member);
            moveRequest = new MoveRequest(this, place, address, next, marks, onOutcome);
        }
    }

    /** The offer is repeated over each new session, because this node may be unable to claim until it is answered. */
    void offer(Move move) {
        offered = move;
        if (backup != null && backup.isLinked()) {
            peer.send(new Message.UseArbiter(move));
        }
    }

    @Override
    boolean mayFollow(Move move) {
        return move.equals(offered);
    }

    @Override
    void onMoved(Move move) {
        record = new Roles(record.volumeId(), move.epoch(), record.primary(), record.backup());
        Objects.requireNonNull(backup).onMoved(move);
        // This makes a check due.
        checkedAtNanos = machine.now() - ArbiterWatch.pauseNanos(null);
    }

    @Override
    void onExit() {
        if (moveRequest != null) {
            moveRequest.abandon("the roles have changed");
        }
        forgetBackup();
        machine.questions.abandon();
    }

    @Override
    void poll() {
        if (!machine.hasPeer()) {
            return;
        }
        machine.listingFile.refreshIfDue();
        // Holding the writers bounds what the loss of both machines' power can take.
        flushOverdue = backup != null && phase == Phase.PAIRED && state.isFlushOverdue(backup.checkpointedSequence());
        if (backup != null) {
            backup.heartbeatIfDue(record.epoch(), phase == Phase.PAIRED, ownObstacle());
            if (backup.obstacle() == Obstacle.DISK) {
                // A backup whose disk hangs may stop only when this disk has all that it acknowledged.
                ensureFlushed();
            }
        }
        if (backup != null && fill != null) {
            watchJoiner(backup, fill);
        }
        if (moveRequest != null && !moveRequest.isOver()) {
            moveRequest.poll();
        }
        if (offered != null && machine.place != null && isSeparated() && mayClaim()) {
            machine.place.sealOldArbiter();
        }
        if (listing != null) {
            listing.poll();
        } else if (isSeparated() ? mayClaim() : mayList() || isCheckDue()) {
            long epochBeforeCheck = record.epoch();
            checkRecord(CHECK_PAUSE_NANOS, known -> onRecord(known, epochBeforeCheck));
            checkedAtNanos = machine.now();
        }
    }

    @Override
    boolean isSeparated() {
        return phase == Phase.PAIRED
                && backup != null
                && (backupLeft || !backup.isLinked() || backup.silenceNanos() > machine.timeoutNanos / 2);
    }

    @Override
    boolean isDispensable() {
        // A backup whose own disk is stalled could not take over.
        return backup == null
                || isAlone()
                || (backup.checkpointedSequence() >= state.sequence() && backup.obstacle() != Obstacle.DISK);
    }

    @Override
    boolean isFilling() {
        return backup != null && isAlone();
    }

    @Override
    void onClose(String reason) {
        lossReason = backupLeft ? lossReason : "the link to the backup broke: " + reason;
        if (backup != null && phase.isAtLeast(Phase.LISTING)) {
            backup.onClose();
            machine.questions.abandon();
            poll();
        } else if (backup != null) {
            dropJoiner(reason);
        }
    }

    @Override
    void onMessage(Message message) {
        Member sender = peer.member();
        boolean mayInvite =
                backup == null && machine.now() - nextInviteNanos >= 0 && state.durableSequence() >= firstSequence;
        if (mayInvite && sender != null && message instanceof Message.DiskReport) {
            backup = new BackupProgress(machine, sender);
            phase = Phase.INVITED;
            peer.send(new Message.Invite(machine.journalsAlways, state.summary(), ownPosition(), machine.moves()));
        } else if (backup != null && peer.is(backup.member) && !backupLeft) {
            onBackupMessage(backup, message);
        }
    }

    @Override
    Standing standing() {
        return status().standing(record.epoch(), canHandOver());
    }

    PrimaryStatus status() {
        return new PrimaryStatus(
                machine.hasPeer() ? phase : null,
                isSeparated() ? lossReason : null,
                arbiterFault,
                ownObstacle(),
                backup == null ? Obstacle.NONE : backup.obstacle(),
                flushOverdue,
                machine.lacksMarks(),
                fill == null ? null : fill.progress(),
                backup == null ? null : backup.invitation.describeRefusal(ownPosition()));
    }

    @Nullable
    Double fillShare() {
        return fill == null ? null : fill.share();
    }

    private Obstacle ownObstacle() {
        return machine.obstacle(arbiterFault);
    }

    private CopyPosition ownPosition() {
        return new CopyPosition(record.epoch(), state.sequence(), state.wallNanos());
    }

    /** Clients do not need the joiner, so one that holds them up or cannot hold the volume has to go. */
    private void watchJoiner(BackupProgress joiner, FillSender running) {
        String reason = joiner.reasonToAbandonFill();
        if (reason == null) {
            running.setPaused(joiner.isOutOfSpace());
        } else {
            // A silent node comes back by itself when it is well again, so it needs no pause.
            nextInviteNanos = machine.now() + (joiner.isSilent() ? 0 : INVITE_PAUSE_NANOS);
            dropJoiner(reason);
        }
    }

    private void onBackupMessage(BackupProgress from, Message message) {
        // Only a waiting node reports its disk, so one that had begun to follow has stopped doing so.
        if (message instanceof Message.Leaving || (message instanceof Message.DiskReport && phase != Phase.INVITED)) {
            backupLeft = true;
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
            machine.questions.onAnswer(answer);
        } else if (message instanceof Message.Depose) {
            machine.resign("the backup gets no answer at the service address");
        } else if (message instanceof Message.Resume resume && !from.isLinked()) {
            LOG.info("The link to the backup is whole again");
            if (offered != null) {
                peer.send(new Message.UseArbiter(offered));
            }
            from.resumeAfter(resume.sequence());
            from.heartbeat(record.epoch(), phase == Phase.PAIRED, ownObstacle());
        } else if (message instanceof Message.ArbiterTried tried && moveRequest != null) {
            moveRequest.onTried(tried);
        } else if (message instanceof Message.ArbiterUsed used) {
            onBackupMoved(used.move());
        } else if (!onJoinMessage(from, message)) {
            machine.rejectMessage(message);
        }
    }

    private void onBackupMoved(Move move) {
        MoveRequest request = moveRequest;
        if (move.equals(offered) && machine.place != null && request != null) {
            offered = null;
            machine.place.follow(move, request::onBothMoved);
        }
    }

    /** Returns false if the message is not allowed in this phase. */
    private boolean onJoinMessage(BackupProgress from, Message message) {
        if (message instanceof Message.RequestPart part && phase == Phase.INVITED) {
            return from.invitation.addRequestPart(part.bytes());
        } else if (message instanceof Message.Ready ready && phase == Phase.INVITED && from.invitation.hasRequest()) {
            phase = Phase.FILLING;
            bothJournal = ready.journaled();
            from.setNonce(ready.nonce());
            peer.send(new Message.Start(state.summary()));
            fill = new FillSender(
                    machine, state.openFill(from.invitation.takeRequest()), () -> dropJoiner("it is too far behind"));
            fill.sendMore();
        } else if (message instanceof Message.ChunkAck && fill != null) {
            fill.onChunkAck();
        } else if (message instanceof Message.Filled && fill != null) {
            LOG.info("Filled the other node: {}", fill.summary());
            fill = null;
            phase = Phase.FILLED;
            filledAtSequence = state.sequence();
            // The joiner keeps vectors from here on, so this disk should not stay behind that point.
            state.flush();
            poll();
        } else if (message instanceof Message.DiskReport report) {
            from.invitation.onDiskReport(report, ownPosition());
        } else {
            return false;
        }
        return true;
    }

    private boolean isCheckDue() {
        return machine.now() - checkedAtNanos >= ArbiterWatch.pauseNanos(arbiterFault);
    }

    /** Replies that left during the fill did not wait for the joiner, so it must catch up with them to be listed. */
    private boolean mayList() {
        return phase == Phase.FILLED && backup != null && backup.acknowledgedSequence() >= filledAtSequence;
    }

    /** A primary gives up a little sooner than a backup, so that a cut link leaves the clients where they are. */
    private boolean mayClaim() {
        boolean backupIsLost = backup != null && backup.silenceNanos() > machine.allowedSilenceNanos() * 4 / 5;
        return ensureFlushed() && (backupLeft || backupIsLost);
    }

    /**
     * The backup may have been listed while the check was on its way, so only a record older than {@code
     * epochBeforeCheck} shows a restored arbiter. The conditions are tested again, because they may have changed too.
     */
    private void onRecord(Arbiter.Known known, long epochBeforeCheck) {
        Roles found = known.roles();
        if (found == null) {
            restoreRecord(Arbiter.BLANK_EPOCH);
        } else if (found.volumeId() != record.volumeId()) {
            arbiterFault = "its record is of another volume";
        } else if (found.epoch() < epochBeforeCheck) {
            restoreRecord(found.epoch());
        } else if (found.epoch() >= record.epoch() && !found.primary().equals(machine.self)) {
            machine.becomeWaiting("the arbiter lists the other node as primary");
        } else if (found.equals(record) && isSeparated() && mayClaim() && !known.isSettling()) {
            machine.become(new Claiming(machine, known, lossReason), lossReason);
        } else if (found.equals(record) && mayList() && backup != null) {
            phase = Phase.LISTING;
            Roles next = new Roles(record.volumeId(), record.epoch() + 1, machine.self, backup.member);
            listing = new CompareAndSet(this, record.epoch(), next, won -> onListed(next, won));
            listing.list(bothJournal, backup.mark(next.epoch()));
        }
    }

    /**
     * Writes the record again for an arbiter that has lost it. That is safe only if no later record can have existed: a
     * lease shows that the backup has not taken over, and a node that is listed alone has no rival.
     */
    private void restoreRecord(long foundEpoch) {
        if (phase == Phase.PAIRED && (backup == null || !backup.hasLease())) {
            arbiterFault = "it has lost this volume's record";
        } else if (listing == null) {
            LOG.warn("The arbiter has no record of this volume, or an old one; writing it again");
            Mark ofBackup = backup == null || record.backup() == null ? null : backup.mark(record.epoch());
            List<Mark> marks = Mark.present(machine.mark(record.epoch(), machine.listingFile.nonce()), ofBackup);
            arbiterFault = "its record is being written again";
            machine.arbiter().propose(new Proposal(foundEpoch, record, marks, false), unused -> {});
        }
    }

    private void onListed(Roles next, boolean won) {
        listing = null;
        if (!won) {
            machine.becomeWaiting("the arbiter's record changed while the other node was being listed");
            return;
        }
        record = next;
        phase = Phase.PAIRED;
        machine.announce("protected", record.epoch(), "the arbiter lists both nodes");
        if (backup != null) {
            backup.heartbeat(record.epoch(), true, ownObstacle());
        }
    }

    /** This is allowed only before {@link Phase#LISTING}, while the journal holds all that was acknowledged. */
    private void dropJoiner(String reason) {
        LOG.warn("Gave up filling the other node: {}", reason);
        peer.close();
        forgetBackup();
        phase = Phase.ALONE;
        backupLeft = false;
        machine.notifyProgress();
    }

    private void forgetBackup() {
        if (backup != null) {
            backup.forgetThrough(Long.MAX_VALUE);
        }
        if (fill != null) {
            fill.cancel();
        }
        backup = null;
        fill = null;
    }
}
