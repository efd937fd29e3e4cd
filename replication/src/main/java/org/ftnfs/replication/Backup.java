package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.ArrayDeque;
import java.util.List;
import org.ftnfs.replication.Identity.Membership;
import org.jspecify.annotations.Nullable;

/** Following one primary: first being filled, then holding every transaction and granting leases. */
final class Backup extends Role {
    private static final long READ_PAUSE_NANOS = 50_000_000;
    private static final long PREPARATION_NANOS = Message.Prepare.MAX_NANOS + 1_000_000_000;

    /** Well above what the primary keeps in flight. */
    private static final long MAX_STAGED_BYTES = 4L * Follower.WINDOW_BYTES;

    private enum Phase {
        MARKING,
        FILLING,
        UNMARKING,
        /** The primary may list this node at any moment from here on. */
        IN_SYNC
    }

    private final Member primary;
    private final long volumeId;
    private final Message.Invite invite;
    private final boolean journaled;
    private final ArbiterWatch arbiterWatch;

    /** Received, and waiting for room in the cache. Not acknowledged, so they may be dropped. */
    private final ArrayDeque<Message> staged = new ArrayDeque<>();

    private long stagedBytes;
    private Phase phase = Phase.MARKING;
    private boolean started;
    private long epoch;
    private boolean listed;
    private long acknowledged = -1;
    private long primaryCheckpointed = -1;
    private Obstacle primaryObstacle = Obstacle.NONE;
    private long heardAt;
    private long preparingUntilNanos;
    private boolean primaryLeft;
    private boolean linked = true;
    private String lossReason = "the primary is silent";

    Backup(Replica replica, Roles record, Message.Invite invite) {
        super(replica);
        this.invite = invite;
        primary = record.primary();
        volumeId = record.volumeId();
        epoch = record.epoch();
        journaled = invite.journaled() || replica.journalsAlways;
        arbiterWatch = new ArbiterWatch(this);
        preparingUntilNanos = replica.now();
        heardAt = peer.listeningNanos();
    }

    @Override
    void onEnter() {
        Runnable fill = () -> state.beginFill(
                invite.summary(),
                request -> whileCurrent(() -> onMarked(request)).run());
        Runnable mark = () -> replica.note.beginJoining(epoch, journaled, whileCurrent(fill));
        if (state.identity().membership() == Membership.PAIRED) {
            mark.run();
        } else {
            state.saveIdentity(new Identity(replica.self.nodeId(), volumeId, Membership.PAIRED), whileCurrent(mark));
        }
    }

    @Override
    void onExit() {
        dropStaged();
    }

    @Override
    void poll() {
        install();
        if (listed && !isSeparated()) {
            arbiterWatch.poll();
            replica.note.refreshIfDue();
            if (primaryObstacle == Obstacle.DISK) {
                flushed();
            }
        }
        if (phase != Phase.IN_SYNC || !isSeparated()) {
            return;
        }
        // Writing starts at the first suspicion, while the lease runs out.
        if (mayClaim()) {
            readRecord(READ_PAUSE_NANOS, this::onRecord);
        }
    }

    @Override
    boolean isSeparated() {
        return primaryLeft || !linked || replica.isRefusingLeases() || silenceNanos() > replica.timeoutNanos / 2;
    }

    @Override
    boolean isDispensable() {
        return phase != Phase.IN_SYNC || (primaryCheckpointed >= acknowledged && primaryObstacle != Obstacle.DISK);
    }

    @Override
    boolean isFilling() {
        return phase != Phase.IN_SYNC;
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
        if (phase == Phase.IN_SYNC) {
            poll();
        } else {
            replica.standBy(lossReason);
        }
    }

    @Override
    void onMessage(Message message) {
        if (!peer.is(primary) || primaryLeft) {
            return;
        }
        if (message instanceof Message.Leaving || message instanceof Message.Waiting) {
            onPrimaryLeft();
            return;
        }
        heardAt = peer.listeningNanos();
        linked = true;
        if (message instanceof Message.Heartbeat beat) {
            onHeartbeat(beat);
        } else if (message instanceof Message.Start start && phase == Phase.FILLING && !started) {
            started = true;
            state.startFill(start.summary());
        } else if (message instanceof Message.Prepare) {
            preparingUntilNanos = replica.now() + PREPARATION_NANOS;
            arbiterWatch.recheck();
            replica.note.refreshSoon();
        } else if (started && isOrdered(message)) {
            stage(message);
        } else {
            replica.rejectMessage(message);
        }
    }

    @Override
    Standing standing() {
        if (!listed) {
            String doing =
                    phase == Phase.IN_SYNC ? "Filled, and waiting to be listed." : "Being filled by the primary.";
            return new Standing(Standing.Part.JOINING, false, epoch, doing);
        }
        String detail = "In step with the primary." + replica.warningOfMissingMarks();
        if (isSeparated()) {
            detail = arbiterFault == null
                    ? "Preparing to take over: " + lossReason + "."
                    : "Cannot take over without the arbiter: " + arbiterFault + ".";
        } else if (arbiterWatch.fault() != null) {
            detail = "In step, but a takeover would need the arbiter: " + arbiterWatch.fault() + ".";
        } else if (ownObstacle() != Obstacle.NONE) {
            detail = "In step, but this node " + ownObstacle().predicate + ".";
        } else if (primaryObstacle != Obstacle.NONE) {
            detail = "In step, but the primary " + primaryObstacle.predicate + ".";
        }
        boolean isProtected = !isSeparated() && ownObstacle() == Obstacle.NONE && primaryObstacle == Obstacle.NONE;
        return new Standing(Standing.Part.BACKUP, isProtected, epoch, detail, !isSeparated(), null);
    }

    private Obstacle ownObstacle() {
        return replica.obstacle(arbiterWatch.fault());
    }

    boolean isTakingOver() {
        return listed && (isSeparated() || replica.now() - preparingUntilNanos < 0);
    }

    private long silenceNanos() {
        return peer.listeningNanos() - heardAt;
    }

    private boolean mayClaim() {
        boolean primaryIsLost = primaryLeft || replica.isRefusingLeases() || silenceNanos() >= replica.timeoutNanos;
        return flushed() && primaryIsLost && replica.grantedLeaseIsOver();
    }

    private void onMarked(List<byte[]> request) {
        phase = Phase.FILLING;
        request.forEach(part -> peer.send(new Message.RequestPart(part)));
        peer.send(new Message.Ready(journaled, replica.note.nonce()));
    }

    private void onPrimaryLeft() {
        primaryLeft = true;
        lossReason = replica.isRefusingLeases() ? lossReason : "the primary handed over";
        replica.voidGrantedLease();
        dropStaged();
        if (phase == Phase.IN_SYNC) {
            poll();
        } else {
            replica.standBy("the primary left");
        }
    }

    private void onHeartbeat(Message.Heartbeat beat) {
        if (beat.listed() && !listed) {
            replica.announce("backup", beat.epoch(), "the arbiter lists both nodes");
            replica.note.onListed(beat.epoch(), replica.note.nonce());
        }
        primaryCheckpointed = beat.checkpointedSequence();
        primaryObstacle = beat.obstacle();
        epoch = beat.epoch();
        listed = beat.listed();
        lossReason = "the primary is silent";
        if (phase == Phase.IN_SYNC) {
            state.keepChangesAfter(Math.min(beat.checkpointedSequence(), state.sequence()));
        }
        if (replica.isRefusingLeases()) {
            lossReason = "the primary does not answer at the service address";
            // Mere silence would not do: the primary gives up first, and would go on alone.
            peer.send(new Message.Depose());
            return;
        }
        peer.send(new Message.Grant(beat.askedAtNanos(), replica.grantLease()));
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
            replica.rejectMessage(message);
        } else {
            install();
        }
    }

    private void install() {
        while (!staged.isEmpty() && state.hasRoom() && !replica.isRefusingLeases() && !replica.isRetiring()) {
            Message message = staged.remove();
            if (message instanceof Message.Transaction tx) {
                state.apply(tx.epoch(), tx.sequence(), tx.effects(), journaled && phase != Phase.FILLING);
            } else if (message instanceof Message.Chunk chunk) {
                state.applyChunk(chunk.effects());
                peer.send(new Message.ChunkAck());
            } else if (message instanceof Message.Question question) {
                answer(question);
            } else {
                phase = Phase.UNMARKING;
                state.endFill(whileCurrent(() -> {
                    phase = Phase.IN_SYNC;
                    replica.onCaughtUp();
                    peer.send(new Message.Filled());
                }));
            }
            release(message);
        }
        if (started && acknowledgeable() > acknowledged) {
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
                    replica.isPrepared() && arbiterWatch.isConfirmed() && !replica.note.isWriting(),
                    ownObstacle()));
        }
    }

    private void onRecord(Arbiter.Known known) {
        Roles record = known.roles();
        if (record == null || record.volumeId() != volumeId || isOld(record)) {
            arbiterFault = "it has lost this volume's record";
            // Only the same primary could resume the pair and write the record again.
            if (primaryLeft || (peer.member() != null && !peer.is(primary))) {
                replica.standBy("the arbiter has lost the record, and " + lossReason);
            }
        } else if (!listsMe(record)) {
            if (isSeparated()) {
                replica.standBy("the arbiter does not list it, and " + lossReason);
            }
        } else if (mayClaim() && !known.isSettling()) {
            replica.become(new Claiming(replica, known, lossReason), lossReason);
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
