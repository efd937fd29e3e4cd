package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.ArrayDeque;
import java.util.List;
import org.ftnfs.replication.Identity.Membership;
import org.jspecify.annotations.Nullable;

/**
 * The role of a node that follows one primary. It is first filled, and from then on it holds every transaction and
 * grants leases.
 *
 * <p>Once it has said that it is filled, the primary may list it at any moment, and may rely on its acknowledgements
 * without its knowing so. It therefore no longer gives up when the link breaks: it asks the arbiter, and takes over if
 * the record lists it.
 */
final class Backup extends ReplicaRole {
    private static final long CHECK_PAUSE_NANOS = 50_000_000;
    private static final long PREPARATION_NANOS = Message.Prepare.MAX_NANOS + 1_000_000_000;

    /** The primary does not say that it has given a move up, so a connection that was made for one ends by itself. */
    private static final long TRIAL_NANOS = 5_000_000_000L;

    /** This is well above what the primary keeps in flight, so only a faulty peer reaches it. */
    private static final long MAX_STAGED_BYTES = 4L * BackupProgress.WINDOW_BYTES;

    private enum Phase {
        /** The node is syncing its nonce, and flagging its disk as incomplete. */
        BEGINNING_FILL,
        FILLING,
        /** The last chunk is applied, and the checkpoint that clears the flag is being written. */
        ENDING_FILL,
        /** The primary may list this node at any moment from here on. */
        FILLED
    }

    private final Member primary;
    private final long volumeId;
    private final Message.Invite invite;
    private final boolean journaled;
    private final ArbiterWatch arbiterWatch;

    /** These messages wait for room in the cache. They are not acknowledged yet, so they may be dropped. */
    private final ArrayDeque<Message> staged = new ArrayDeque<>();

    private long stagedBytes;
    private Phase phase = Phase.BEGINNING_FILL;

    /** Says whether the primary has sent the position from which its transactions follow. */
    private boolean started;

    private long epoch;
    private boolean listed;
    private long acknowledged = -1;
    private long primaryCheckpointed = -1;
    private Obstacle primaryObstacle = Obstacle.NONE;
    private long heardAt;
    private long preparingUntilNanos;
    private boolean trying;
    private long trialEndsNanos;
    private boolean primaryLeft;
    private boolean linked = true;
    private String lossReason = "the primary is silent";

    Backup(RoleMachine machine, Roles record, Message.Invite invite) {
        super(machine);
        this.invite = invite;
        primary = record.primary();
        volumeId = record.volumeId();
        epoch = record.epoch();
        journaled = invite.journaled() || machine.journalsAlways;
        arbiterWatch = new ArbiterWatch(this);
        preparingUntilNanos = machine.now();
        heardAt = peer.listeningNanos();
    }

    @Override
    void onEnter() {
        // Three writes follow each other: the volume's id, a fresh nonce, and the flag that the disk is incomplete.
        Runnable fill = () -> state.beginFill(invite.summary(), whileCurrentWith(this::requestFill));
        Runnable saveNonce = () -> machine.listingFile.beginJoining(epoch, journaled, whileCurrent(fill));
        if (state.identity().membership() == Membership.PAIRED) {
            saveNonce.run();
        } else {
            state.saveIdentity(
                    new Identity(machine.self.nodeId(), volumeId, Membership.PAIRED), whileCurrent(saveNonce));
        }
    }

    @Override
    void onExit() {
        dropStaged();
        endTrial();
    }

    @Override
    void poll() {
        install();
        if (trying && machine.now() - trialEndsNanos >= 0) {
            endTrial();
        }
        if (listed && !isSeparated()) {
            arbiterWatch.poll();
            machine.listingFile.refreshIfDue();
            if (primaryObstacle == Obstacle.DISK) {
                // A primary whose disk hangs may stop only when this disk has all that it acknowledged.
                ensureFlushed();
            }
        }
        if (phase != Phase.FILLED || !isSeparated()) {
            return;
        }
        // Asking also starts a checkpoint, so the disk catches up while the lease runs out.
        if (mayClaim()) {
            checkRecord(CHECK_PAUSE_NANOS, this::onRecord);
        }
    }

    @Override
    boolean isSeparated() {
        return primaryLeft || !linked || machine.serviceIsDead || silenceNanos() > machine.timeoutNanos / 2;
    }

    @Override
    boolean isDispensable() {
        return phase != Phase.FILLED || (primaryCheckpointed >= acknowledged && primaryObstacle != Obstacle.DISK);
    }

    @Override
    boolean isFilling() {
        return phase != Phase.FILLED;
    }

    @Override
    void onOpen() {
        if (peer.is(primary) && !primaryLeft) {
            peer.send(new Message.Resume(state.sequence()));
        }
    }

    @Override
    void onClose(String reason) {
        linked = false;
        lossReason = primaryLeft ? lossReason : "the link to the primary broke: " + reason;
        dropStaged();
        if (phase == Phase.FILLED) {
            poll();
        } else {
            machine.becomeWaiting(lossReason);
        }
    }

    @Override
    void onMessage(Message message) {
        if (!peer.is(primary) || primaryLeft) {
            return;
        }
        // Only a waiting node reports its disk, so that too shows that the primary has stopped replying.
        if (message instanceof Message.Leaving || message instanceof Message.DiskReport) {
            onPrimaryLeft();
            return;
        }
        heardAt = peer.listeningNanos();
        linked = true;
        if (message instanceof Message.Heartbeat heartbeat) {
            onHeartbeat(heartbeat);
        } else if (message instanceof Message.Start start && phase == Phase.FILLING && !started) {
            started = true;
            state.startFill(start.summary());
        } else if (message instanceof Message.Prepare) {
            preparingUntilNanos = machine.now() + PREPARATION_NANOS;
            arbiterWatch.recheck();
            machine.listingFile.refreshSoon();
        } else if (message instanceof Message.TryArbiter trial && listed) {
            tryArbiter(trial.move());
        } else if (message instanceof Message.UseArbiter use && listed && machine.place != null) {
            machine.place.follow(use.move(), whileCurrent(() -> peer.send(new Message.ArbiterUsed(use.move()))));
        } else if (started && isOrdered(message)) {
            stage(message);
            return;
        } else {
            machine.rejectMessage(message);
            return;
        }
        acknowledgeIfDue();
    }

    @Override
    Standing standing() {
        if (!listed) {
            return BackupStatus.ofJoiner(epoch, phase == Phase.FILLED);
        }
        boolean separated = isSeparated();
        return new BackupStatus(
                        separated ? lossReason : null,
                        separated ? arbiterFault : arbiterWatch.fault(),
                        ownObstacle(),
                        primaryObstacle,
                        machine.lacksMarks())
                .standing(epoch);
    }

    @Override
    boolean mayFollow(Move move) {
        return listed && move.epoch() == machine.listingFile.listing().epoch() + 1;
    }

    @Override
    void onMoved(Move move) {
        epoch = move.epoch();
        arbiterWatch.recheck();
    }

    private void tryArbiter(Move move) {
        if (machine.place == null) {
            peer.send(new Message.ArbiterTried(move.key(), "runs with --arbiter none"));
            return;
        }
        trying = true;
        trialEndsNanos = machine.now() + TRIAL_NANOS;
        machine.place.candidate(move.address()).check(null, whileCurrentWith(answer -> {
            String fault = MoveRequest.faultInTrial(answer, move, machine.self, machine.listingFile.nonce());
            peer.send(new Message.ArbiterTried(move.key(), fault == null ? "" : fault));
        }));
    }

    private void endTrial() {
        trying = false;
        if (machine.place != null) {
            machine.place.dropCandidate();
        }
    }

    private Obstacle ownObstacle() {
        return machine.obstacle(arbiterWatch.fault());
    }

    boolean isListed() {
        return listed;
    }

    boolean isTakingOver() {
        return listed && (isSeparated() || machine.now() - preparingUntilNanos < 0);
    }

    private long silenceNanos() {
        return peer.listeningNanos() - heardAt;
    }

    /**
     * The flush makes this disk hold all that was acknowledged, as a lone node's must. The end of the lease makes sure
     * that the primary has stopped replying, even if it is alive and only cut off.
     */
    private boolean mayClaim() {
        boolean primaryIsLost = primaryLeft || machine.serviceIsDead || silenceNanos() >= machine.allowedSilenceNanos();
        return ensureFlushed() && primaryIsLost && machine.grantedLease.isOver();
    }

    private void requestFill(List<byte[]> request) {
        phase = Phase.FILLING;
        request.forEach(part -> peer.send(new Message.RequestPart(part)));
        peer.send(new Message.Ready(journaled, machine.listingFile.nonce()));
    }

    private void onPrimaryLeft() {
        primaryLeft = true;
        lossReason = machine.serviceIsDead ? lossReason : "the primary handed over";
        machine.grantedLease.onReturned();
        dropStaged();
        if (phase == Phase.FILLED) {
            poll();
        } else {
            machine.becomeWaiting("the primary left");
        }
    }

    private void onHeartbeat(Message.Heartbeat heartbeat) {
        if (heartbeat.listed() && !listed) {
            machine.announce("backup", heartbeat.epoch(), "the arbiter lists both nodes");
            machine.listingFile.onListed(heartbeat.epoch(), machine.listingFile.nonce());
        }
        primaryCheckpointed = heartbeat.checkpointedSequence();
        primaryObstacle = heartbeat.obstacle();
        epoch = heartbeat.epoch();
        listed = heartbeat.listed();
        lossReason = "the primary is silent";
        if (phase == Phase.FILLED) {
            state.keepChangesAfter(Math.min(heartbeat.checkpointedSequence(), state.sequence()));
        }
        if (machine.serviceIsDead) {
            lossReason = "the primary does not answer at the service address";
            // Withholding the grant would not be enough, since the primary gives up first and would go on alone.
            peer.send(new Message.Depose());
            return;
        }
        peer.send(new Message.Grant(heartbeat.askedAtNanos(), machine.grantedLease.renew(heartbeat.leaseNanos())));
        if (started) {
            acknowledge();
        }
    }

    private void stage(Message message) {
        ByteBuf payload = payloadOf(message);
        if (payload != null) {
            stagedBytes += payload.retain().readableBytes();
        }
        staged.add(message);
        if (stagedBytes > MAX_STAGED_BYTES) {
            machine.rejectMessage(message);
        } else {
            install();
        }
    }

    /** Applies the staged messages in their order, for as long as the cache has room. */
    private void install() {
        while (!staged.isEmpty() && state.hasRoom() && !machine.serviceIsDead && !machine.retiring) {
            Message message = staged.remove();
            if (message instanceof Message.Transaction tx) {
                state.apply(tx.epoch(), tx.sequence(), tx.effects(), journaled && phase != Phase.FILLING);
            } else if (message instanceof Message.Chunk chunk) {
                state.applyChunk(chunk.effects());
                peer.send(new Message.ChunkAck());
            } else if (message instanceof Message.Question question) {
                answer(question);
            } else {
                phase = Phase.ENDING_FILL;
                state.endFill(whileCurrent(() -> {
                    phase = Phase.FILLED;
                    machine.recovery.onCaughtUp();
                    peer.send(new Message.Filled());
                }));
            }
            release(message);
        }
        acknowledgeIfDue();
    }

    /** An acknowledgement covers all before it, so messages that arrive together get one, after the last of them. */
    private void acknowledgeIfDue() {
        if (started && acknowledgeable() > acknowledged && !peer.hasNextMessage()) {
            acknowledge();
        }
    }

    private void answer(Message.Question question) {
        state.answer(question.bytes(), answer -> {
            if (isCurrent() && linked) {
                peer.send(new Message.Answer(question.id(), answer));
            }
        });
    }

    /** With disk durability a transaction counts once it is durable. During the fill no reply depends on it. */
    private long acknowledgeable() {
        return journaled && phase != Phase.FILLING ? state.durableSequence() : state.sequence();
    }

    private void acknowledge() {
        if (linked && !primaryLeft) {
            acknowledged = Math.max(acknowledged, acknowledgeable());
            peer.send(new Message.Ack(
                    acknowledged,
                    state.checkpointedSequence(),
                    state.space(),
                    machine.prepared && arbiterWatch.isConfirmed() && !machine.listingFile.isWriting(),
                    ownObstacle()));
        }
    }

    private void onRecord(Arbiter.Known known) {
        Roles record = known.roles();
        if (record == null || record.volumeId() != volumeId || isOld(record)) {
            arbiterFault = "it has lost this volume's record";
            // Only the same primary could resume the pair and write the record again.
            if (primaryLeft || (peer.member() != null && !peer.is(primary))) {
                machine.becomeWaiting("the arbiter has lost the record, and " + lossReason);
            }
        } else if (!listsMe(record)) {
            if (isSeparated()) {
                machine.becomeWaiting("the arbiter does not list it, and " + lossReason);
            }
        } else if (mayClaim() && !known.isSettling()) {
            machine.become(new Claiming(machine, known, lossReason), lossReason);
        }
    }

    private void dropStaged() {
        while (!staged.isEmpty()) {
            release(staged.remove());
        }
    }

    private void release(Message message) {
        ByteBuf payload = payloadOf(message);
        if (payload != null) {
            stagedBytes -= payload.readableBytes();
            payload.release();
        }
    }

    /** Tells whether the message must keep its place among the transactions. */
    private static boolean isOrdered(Message message) {
        return payloadOf(message) != null || message instanceof Message.FillEnd || message instanceof Message.Question;
    }

    private static @Nullable ByteBuf payloadOf(Message message) {
        if (message instanceof Message.Transaction tx) {
            return tx.effects();
        }
        return message instanceof Message.Chunk chunk ? chunk.effects() : null;
    }
}
