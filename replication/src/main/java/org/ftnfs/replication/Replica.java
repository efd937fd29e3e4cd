package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One node's side of a replicated volume: decides its role, and when a reply may leave. It touches no socket, disk or
 * clock of its own, and one thread calls it.
 */
public final class Replica {
    /** The committed sequence while no reply at all may leave. */
    public static final long NOT_ENTITLED = -1;

    private static final Logger LOG = LoggerFactory.getLogger(Replica.class);
    private static final long MAX_BEAT_NANOS = 50_000_000;

    /** Far above what a checkpoint is sized to take, and below the time that a switchover prepares for. */
    private static final long STALLED_NANOS = 3_000_000_000L;

    /**
     * The way to the other node.
     *
     * @param journalsAlways disk durability: both nodes journal before each reply
     */
    public record Pairing(Link link, Arbiter arbiter, Duration failureTimeout, boolean journalsAlways) {}

    public interface Listener {
        /** The node is listed alone in a new epoch. The listener submits that epoch's first transaction. */
        void onLead(long epoch, boolean memoryWasLost);

        /** No reply may leave any more, and those that wait must be dropped. */
        void onStepDown();

        /** More may be committed, or there may be room for more. */
        void onProgress();

        /** Only for display: what the log has just been told. */
        default void onRoleChange(String role, long epoch, String reason) {}
    }

    final Member self;
    final ReplicatedState state;
    final Peer peer;
    final Questions questions;
    final ListingNote note;
    final long timeoutNanos;
    final long beatNanos;
    final boolean journalsAlways;
    private final @Nullable Pairing pairing;
    private final LongSupplier nanoClock;
    private final RandomGenerator random;
    private final Listener listener;
    private final long sequenceAtStart;
    private @Nullable Role role;
    private boolean leading;
    private long grantedLeaseEndNanos;
    private boolean serviceIsDead;
    private boolean lostChanges;
    private boolean caughtUp;
    private boolean prepared;
    private boolean promoted;
    private boolean portIsBlocked;
    private boolean retiring;

    // Only for the outlook.
    Arbiter.@Nullable Answer lastArbiterAnswer;
    long fillBytes;

    /** {@code pairing} is null for a single server. */
    public Replica(
            Member self,
            ReplicatedState state,
            @Nullable Pairing pairing,
            LongSupplier nanoClock,
            RandomGenerator random,
            Listener listener) {
        this.self = self;
        this.state = state;
        this.pairing = pairing;
        this.nanoClock = nanoClock;
        this.random = random;
        this.listener = listener;
        timeoutNanos = pairing == null ? 0 : pairing.failureTimeout().toNanos();
        beatNanos = Math.min(MAX_BEAT_NANOS, timeoutNanos / 10);
        journalsAlways = pairing != null && pairing.journalsAlways();
        peer = new Peer(nanoClock, timeoutNanos / 5);
        questions = new Questions(peer);
        note = new ListingNote(state, nanoClock, random);
        grantedLeaseEndNanos = nanoClock.getAsLong();
        sequenceAtStart = state.sequence();
    }

    /** An empty buffer for {@link #submit}, with room for its header in front. */
    public static ByteBuf newTransaction(int bytes) {
        int header = Message.TRANSACTION_HEADER_BYTES;
        return ByteBufAllocator.DEFAULT.directBuffer(header + bytes).setIndex(header, header);
    }

    public void start() {
        if (pairing == null) {
            state.keepChangesAfter(Long.MAX_VALUE);
            lostChanges = state.hasSkippedChanges();
            lead(
                    new Roles(state.identity().volumeId(), state.epoch() + 1, self, null),
                    lostNothing() ? Claiming.Cause.NOTHING_LOST : Claiming.Cause.MEMORY_LOST,
                    "it has no peer");
        } else {
            role = new Standby(this, 0);
            pairing.link().start(new LinkListener());
        }
    }

    /** Call every few milliseconds. */
    public void tick() {
        peer.tick();
        long limitNanos = role != null && role.isFilling() ? 10 * timeoutNanos : timeoutNanos;
        if (role != null && peer.isSilentFor(limitNanos)) {
            peer.close();
            role.onClose("nothing heard for " + limitNanos / 1_000_000 + " ms");
        }
        onStateProgress();
    }

    /** Call when the state has more durable, or more room. */
    public void onStateProgress() {
        if (role != null) {
            role.poll();
            notifyProgress();
        }
    }

    /** Whether the node is likely to lead in a moment. */
    public boolean isTakingOver() {
        return role instanceof Claiming || (role instanceof Backup backup && backup.isTakingOver());
    }

    public boolean acceptsChanges() {
        return role instanceof Primary primary && primary.acceptsChanges();
    }

    /** Applies and replicates a transaction, releases its buffer, and gives its sequence number. */
    public long submit(ByteBuf effects) {
        return submit(effects, false);
    }

    /** The same. A lone node leaves a {@code bulk} transaction to its next checkpoint, so that it is written once. */
    public long submit(ByteBuf effects, boolean bulk) {
        if (!(role instanceof Primary primary) || effects.readerIndex() != Message.TRANSACTION_HEADER_BYTES) {
            throw new IllegalStateException("this node cannot take the transaction");
        }
        long sequence = primary.submit(effects, bulk);
        effects.release();
        return sequence;
    }

    /** Says that something waits for this transaction, which may be a bulk one. */
    public void expectCommit(long sequence) {
        if (role instanceof Primary primary && primary.isJournaling()) {
            state.expectDurable(sequence);
        }
    }

    /** A reply that saw nothing later than this may leave, but only right now. */
    public long committedSequence() {
        return role instanceof Primary primary ? primary.committedSequence() : NOT_ENTITLED;
    }

    /** Whether acknowledged changes may be missing. Ask in {@link Listener#onLead}. */
    public boolean hasLostChanges() {
        return lostChanges;
    }

    /** Whether an operator had this node lead. Ask in {@link Listener#onLead}. */
    @API(status = API.Status.INTERNAL)
    public boolean wasPromoted() {
        return promoted;
    }

    /** False while a node that has crashed has neither led nor been refilled, so that its state may be an old one. */
    public boolean hasCaughtUp() {
        return caughtUp || lostNothing();
    }

    /** Whether no other node could take over with this one's write verifier. */
    public boolean isAlone() {
        return role instanceof Primary primary && primary.isAlone();
    }

    /**
     * Has the backup's state answer, at a point no earlier than this node's is now. The answer comes later, and is null
     * if the link breaks first. False if no backup is in step. The caller bounds the questions in flight.
     */
    public boolean ask(byte[] question, Consumer<byte @Nullable []> onAnswer) {
        boolean inStep = role instanceof Primary primary && primary.isInStep() && peer.member() != null;
        if (inStep) {
            questions.ask(question, onAnswer);
        }
        return inStep;
    }

    /** Of the fuller of the two disks. */
    public ReplicatedState.Space space() {
        return role instanceof Primary primary ? primary.space() : state.space();
    }

    public Standing standing() {
        return role == null ? new Standing(Standing.Part.WAITING, false, state.epoch(), "Stopped.") : role.standing();
    }

    public Outlook outlook() {
        Double fillShare = role instanceof Primary primary ? primary.fillShare() : null;
        return new Outlook(self.nodeId(), peer.member() != null, lastArbiterAnswer, fillBytes, fillShare);
    }

    /** Has both nodes prepare for a few seconds, so that a {@link #handOver} in that time is short. */
    public void prepareHandOver() {
        if (role instanceof Primary primary) {
            primary.prepareHandOver();
        }
    }

    /** Whether this node is the primary, and likely to hand over in a moment. */
    public boolean isHandingOver() {
        return role instanceof Primary primary && primary.isHandingOver();
    }

    /** Says whether a node that is taking or handing over has done ahead what it can. */
    public void setPrepared(boolean done) {
        prepared = done;
    }

    /** Whether a {@link #handOver} would be shorter if it waited. */
    public boolean awaitsPreparation() {
        return role instanceof Primary primary && primary.isHandingOver() && !(prepared && primary.isBackupPrepared());
    }

    /** Gives the primary's role to the backup, or else the reason why not. */
    public Optional<String> handOver() {
        if (!(role instanceof Primary primary)) {
            return Optional.of("this node is not the primary");
        }
        Optional<String> obstacle = primary.obstacleToHandOver();
        if (obstacle.isEmpty()) {
            surrender("an operator asked for a switchover");
        }
        return obstacle;
    }

    /** Has this node lead although it may lack acknowledged changes, or else gives the reason why not. */
    public Optional<String> promote() {
        if (role != null && role.isSeparated()) {
            standBy("an operator promotes it");
        }
        return role instanceof Standby standby ? standby.promote() : Optional.of("this node is not waiting");
    }

    /** Sentences on what {@link #promote} would give up, or on why it would be refused. */
    @API(status = API.Status.INTERNAL)
    public String describePromotion() {
        if (role instanceof Standby standby) {
            return standby.describePromotion();
        }
        return role != null && role.isSeparated()
                ? "This node holds all that was acknowledged until it lost touch with the other. "
                        + "Whatever the other has acknowledged alone since then is erased when it joins."
                : "A promotion is not possible: this node is not waiting.";
    }

    /** Says whether something keeps this node from its service port. A primary then gives its role back if it can. */
    @API(status = API.Status.INTERNAL)
    public void setPortIsBlocked(boolean blocked) {
        portIsBlocked = blocked;
        if (blocked
                && role instanceof Primary primary
                && primary.obstacleToHandOver().isEmpty()) {
            surrender("it cannot open its service port");
        }
    }

    /** A node whose disk hangs takes no more changes, so that the other's disk can catch up with it. */
    @API(status = API.Status.INTERNAL)
    public void setRetiring(boolean diskHangs) {
        retiring = diskHangs;
    }

    /** Whether all that this node has acknowledged would be on some disk if its process ended now. */
    @API(status = API.Status.INTERNAL)
    public boolean isDispensable() {
        return role == null || role.isDispensable();
    }

    /** Tells the arbiter how far this disk has come, without waiting. Call it when a stop has flushed the disk. */
    @API(status = API.Status.INTERNAL)
    public void leaveMark() {
        Mark mark = mark();
        if (pairing != null && mark != null) {
            pairing.arbiter().leave(mark);
        }
    }

    /** Tells a backup whether the primary answers at the service address. If not, it takes over despite the link. */
    public void setServiceIsDead(boolean dead) {
        serviceIsDead = dead && standing().part() == Standing.Part.BACKUP;
    }

    /** Leaves the pair for good, and lets the other node go on alone at once. */
    public void stop() {
        if (role != null) {
            peer.send(new Message.Leaving());
            peer.close();
            role.onExit();
            role = null;
        }
    }

    long now() {
        return nanoClock.getAsLong();
    }

    boolean hasPeer() {
        return pairing != null;
    }

    Arbiter arbiter() {
        return Objects.requireNonNull(pairing).arbiter();
    }

    boolean isIn(Role candidate) {
        return candidate.equals(role);
    }

    /** The arbiter ignores it unless it lists this process in the epoch that the node knows. */
    @Nullable
    Mark mark() {
        return mark(note.listing().epoch(), note.nonce());
    }

    @Nullable
    Mark mark(long epoch, long nonce) {
        return nonce == ListingNote.NO_NONCE || !state.isComplete()
                ? null
                : new Mark(self, epoch, nonce, state.durableSequence(), state.wallNanos());
    }

    /** Empty, or a sentence with a space before it. */
    String warningOfMissingMarks() {
        return lastArbiterAnswer instanceof Arbiter.Known known && !known.isFullyMarked()
                ? " A restored data directory or a full arbiter may go unnoticed until both nodes "
                        + "and the witness run this release."
                : "";
    }

    Obstacle obstacle(@Nullable String arbiterFault) {
        if (state.stalledNanos() > STALLED_NANOS || note.isStalledFor(STALLED_NANOS)) {
            return Obstacle.DISK;
        }
        if (arbiterFault != null) {
            return Obstacle.ARBITER;
        }
        return portIsBlocked ? Obstacle.PORT : Obstacle.NONE;
    }

    boolean isRetiring() {
        return retiring;
    }

    /** A fill or a promotion settles the matter. */
    boolean hasSkippedChanges() {
        return state.hasSkippedChanges() && !caughtUp;
    }

    /** Whether the disk holds all that this node ever acknowledged, by an orderly stop or from its memory log. */
    boolean lostNothing() {
        return state.wasStoppedCleanly() && state.sequence() == sequenceAtStart;
    }

    void onCaughtUp() {
        caughtUp = true;
    }

    void setLostChanges(boolean lost) {
        lostChanges = lost;
    }

    long drawVolumeId() {
        return random.nextLong() | 1;
    }

    /** Gives the lease's duration. */
    long grantLease() {
        grantedLeaseEndNanos = now() + timeoutNanos;
        return timeoutNanos;
    }

    void voidGrantedLease() {
        grantedLeaseEndNanos = now();
    }

    boolean grantedLeaseIsOver() {
        return now() - grantedLeaseEndNanos >= 0;
    }

    boolean isPrepared() {
        return prepared;
    }

    boolean isRefusingLeases() {
        return serviceIsDead;
    }

    void notifyProgress() {
        listener.onProgress();
    }

    void lead(Roles roles, Claiming.Cause cause, String reason) {
        promoted = cause == Claiming.Cause.PROMOTED;
        become(new Primary(this, roles), reason);
        leading = true;
        onCaughtUp();
        listener.onLead(roles.epoch(), cause != Claiming.Cause.NOTHING_LOST);
        lostChanges = false;
    }

    void surrender(String reason) {
        peer.send(new Message.Leaving());
        // This node is still listed, and leads again if the backup fails to.
        standBy(10 * timeoutNanos, reason);
    }

    void standBy(String reason) {
        standBy(0, reason);
    }

    /** The one place where the role changes. */
    void become(Role next, String reason) {
        if (role != null) {
            role.onExit();
        }
        role = next;
        serviceIsDead = false;
        if (!(next instanceof Claiming)) {
            Standing standing = next.standing();
            announce(standing.part().label(), standing.epoch(), reason);
        }
        next.onEnter();
    }

    void announce(String part, long epoch, String reason) {
        LOG.info("Now {} in epoch {}: {}", part, epoch, reason);
        listener.onRoleChange(part, epoch, reason);
    }

    void rejectMessage(Message message) {
        breakSession("an unexpected " + message.getClass().getSimpleName());
    }

    private void standBy(long holdOffNanos, String reason) {
        peer.close();
        become(new Standby(this, holdOffNanos), reason);
        if (leading) {
            leading = false;
            listener.onStepDown();
        }
    }

    private void breakSession(String what) {
        LOG.error("The other node sent {}", what);
        peer.close();
        Objects.requireNonNull(role).onClose("it sent " + what);
    }

    private final class LinkListener implements Link.Listener {
        @Override
        public void onOpen(Link.Session session) {
            peer.onOpen(session);
            if (role == null) {
                peer.close();
            } else {
                role.onOpen();
            }
        }

        @Override
        public void onMessage(ByteBuf bytes) {
            Message message;
            try {
                message = Message.decode(bytes);
            } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
                bytes.release();
                breakSession("a malformed message");
                return;
            }
            peer.onHeard();
            Objects.requireNonNull(role).onMessage(message);
            bytes.release();
            notifyProgress();
        }

        @Override
        public void onClose(String reason) {
            peer.onClosed();
            Objects.requireNonNull(role).onClose(reason);
        }
    }
}
