package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * One node's side of a replicated volume, as the server sees it. The server submits transactions here, and asks when
 * their replies may leave. The roles themselves are run by a {@link RoleMachine}, and the package's documentation
 * states their invariants.
 *
 * <p>A replica touches no socket, disk or clock of its own, and one thread makes all calls to it.
 */
public final class Replica {
    /** This is what {@link #committedSequence} returns while no reply at all may leave. */
    public static final long NOT_ENTITLED = -1;

    /**
     * What a node needs to be one of a pair.
     *
     * @param journalsAlways whether the node runs with disk durability, under which both journal before each reply
     */
    public record Pairing(Link link, Arbiter arbiter, Duration failureTimeout, boolean journalsAlways) {}

    /** Tells the server when it begins and ceases to lead. */
    public interface Listener {
        /**
         * The node is now listed alone in a new epoch, and the listener must submit that epoch's first transaction.
         * A primary that loses its backup is called again, without a call of {@link #onStepDown} in between.
         */
        void onLead(long epoch, boolean memoryWasLost);

        /** No reply may leave any more, and those that wait must be dropped. */
        void onStepDown();

        /** More transactions may have been committed, or there may be room for more. */
        void onProgress();

        /** Repeats what the log has just been told. It is only for display. */
        default void onRoleChange(String role, long epoch, String reason) {}
    }

    private final ReplicatedState state;
    private final RoleMachine machine;

    /** The {@code pairing} is null for a single server. */
    public Replica(
            Member self,
            ReplicatedState state,
            @Nullable Pairing pairing,
            LongSupplier nanoClock,
            RandomGenerator random,
            Listener listener) {
        this.state = state;
        machine = new RoleMachine(self, state, pairing, nanoClock, random, listener);
    }

    /** Returns an empty buffer for {@link #submit}. It has room for the link's header, so that nothing is copied. */
    public static ByteBuf newTransaction(int bytes) {
        int header = Message.TRANSACTION_HEADER_BYTES;
        return ByteBufAllocator.DEFAULT.directBuffer(header + bytes).setIndex(header, header);
    }

    /** A single server leads before this returns, and a node of a pair begins to wait. */
    public void start() {
        machine.start();
    }

    /** Drives the timeouts, and must be called every few milliseconds. */
    public void tick() {
        machine.tick();
    }

    /** Must be called when the state has made more transactions durable, or has more room. */
    public void onStateProgress() {
        machine.poll();
    }

    /** Leaves the pair for good, and lets the other node go on alone at once. */
    public void stop() {
        machine.stop();
    }

    /** Tells whether this node leads and has room for another transaction. */
    public boolean acceptsChanges() {
        return machine.role() instanceof Primary primary && primary.acceptsChanges();
    }

    /** Applies and replicates a transaction, releases its buffer, and returns its sequence number. */
    public long submit(ByteBuf effects) {
        return submit(effects, false);
    }

    /**
     * Does the same as {@link #submit(ByteBuf)}, except that a lone node does not journal a {@code bulk} transaction.
     * It leaves it to the next checkpoint, so that the data is written only once.
     */
    public long submit(ByteBuf effects, boolean bulk) {
        if (!(machine.role() instanceof Primary primary) || effects.readerIndex() != Message.TRANSACTION_HEADER_BYTES) {
            throw new IllegalStateException("this node cannot take the transaction");
        }
        long sequence = primary.submit(effects, bulk);
        effects.release();
        return sequence;
    }

    /** Says that a reply waits for this transaction. A bulk one would otherwise not be durable soon. */
    public void expectCommit(long sequence) {
        if (machine.role() instanceof Primary primary && primary.isJournaling()) {
            state.expectDurable(sequence);
        }
    }

    /**
     * Returns the last transaction that a reply may depend on, or {@link #NOT_ENTITLED}. The answer rests on a lease,
     * so it holds only at this moment and must not be kept.
     */
    public long committedSequence() {
        return machine.role() instanceof Primary primary ? primary.committedSequence() : NOT_ENTITLED;
    }

    /** Tells whether this node leads, and no other node could take over with its write verifier. */
    public boolean isAlone() {
        return machine.role() instanceof Primary primary && primary.isAlone();
    }

    /** Returns the space on the fuller of the disks that must hold a change. */
    public ReplicatedState.Space space() {
        return machine.role() instanceof Primary primary ? primary.space() : state.space();
    }

    /**
     * Sends a question to the backup's {@link ReplicatedState#answer}, which sees it after all transactions so far. The
     * answer comes later, and is null if the link breaks first. The caller bounds the questions in flight.
     *
     * @return false if no backup is in step, in which case no answer comes
     */
    public boolean ask(byte[] question, Consumer<byte @Nullable []> onAnswer) {
        boolean inStep =
                machine.role() instanceof Primary primary && primary.isInStep() && machine.peer.member() != null;
        if (inStep) {
            machine.questions.ask(question, onAnswer);
        }
        return inStep;
    }

    /** Tells whether acknowledged changes may be missing. The answer is valid only within {@link Listener#onLead}. */
    public boolean hasLostChanges() {
        return machine.recovery.hasLostChanges();
    }

    /** Tells whether an operator had this node lead. The answer is valid only within {@link Listener#onLead}. */
    @API(status = API.Status.INTERNAL)
    public boolean wasPromoted() {
        return machine.recovery.wasPromoted();
    }

    /** Returns false while a node that has crashed has neither led nor been filled, so that its state may be old. */
    public boolean hasCaughtUp() {
        return machine.recovery.hasCaughtUp();
    }

    /** Returns the node's role and its health, for an operator. */
    public Standing standing() {
        ReplicaRole role = machine.role();
        return role == null ? new Standing(Standing.Part.WAITING, false, state.epoch(), "Stopped.") : role.standing();
    }

    /** Returns what the node knows of its peer and its arbiter, for an operator. */
    public Outlook outlook() {
        return new Outlook(
                machine.self.nodeId(),
                machine.peer.member() != null,
                machine.lastArbiterAnswer,
                machine.fillBytes,
                machine.role() instanceof Primary primary ? primary.fillShare() : null);
    }

    /** Tells whether the node is likely to lead in a moment. */
    public boolean isTakingOver() {
        ReplicaRole role = machine.role();
        return role instanceof Claiming || (role instanceof Backup backup && backup.isTakingOver());
    }

    /** Has both nodes prepare for a few seconds, so that a {@link #handOver} in that time is short. */
    public void prepareHandOver() {
        if (machine.role() instanceof Primary primary) {
            primary.prepareHandOver();
        }
    }

    /** Tells whether this node is the primary, and is likely to hand over in a moment. */
    public boolean isHandingOver() {
        return machine.role() instanceof Primary primary && primary.isHandingOver();
    }

    /** Says whether a node that is taking or handing over has done in advance all that it can. */
    public void setPrepared(boolean done) {
        machine.prepared = done;
    }

    /** Tells whether a {@link #handOver} would be shorter if it waited. */
    public boolean awaitsPreparation() {
        return machine.role() instanceof Primary primary
                && primary.isHandingOver()
                && !(machine.prepared && primary.isBackupPrepared());
    }

    /** Gives the primary's role to the backup, or else returns the reason why it cannot. */
    public Optional<String> handOver() {
        if (!(machine.role() instanceof Primary primary)) {
            return Optional.of("this node is not the primary");
        }
        if (!primary.canHandOver()) {
            return Optional.of(primary.status().whyNoHandOver());
        }
        machine.resign("an operator asked for a switchover");
        return Optional.empty();
    }

    /** Has this node lead although it may lack acknowledged changes, or else returns the reason why it will not. */
    public Optional<String> promote() {
        if (isSeparated()) {
            machine.becomeWaiting("an operator promotes it");
        }
        return machine.role() instanceof Waiting waiting ? waiting.promote() : Optional.of(Refusals.NOT_WAITING);
    }

    /** Returns sentences on what {@link #promote} would give up, or on why it would be refused. */
    @API(status = API.Status.INTERNAL)
    public String describePromotion() {
        if (machine.role() instanceof Waiting waiting) {
            return waiting.describePromotion();
        }
        return isSeparated() ? Refusals.PROMOTION_WHILE_SEPARATED : Refusals.noPromotion(Refusals.NOT_WAITING);
    }

    /** Says whether something keeps this node from its service port. A primary then gives its role up if it can. */
    @API(status = API.Status.INTERNAL)
    public void setPortIsBlocked(boolean blocked) {
        machine.portIsBlocked = blocked;
        if (blocked && machine.role() instanceof Primary primary && primary.canHandOver()) {
            machine.resign("it cannot open its service port");
        }
    }

    /** Tells a backup whether the primary answers at the service address. If not, it takes over despite the link. */
    public void setServiceIsDead(boolean dead) {
        machine.serviceIsDead = dead && machine.role() instanceof Backup backup && backup.isListed();
    }

    /** Says that this node's disk hangs. The node then takes no more changes, so that the other's disk can catch up. */
    @API(status = API.Status.INTERNAL)
    public void setRetiring(boolean diskHangs) {
        machine.retiring = diskHangs;
    }

    /** Tells whether all that this node has acknowledged would be on some disk if its process ended now. */
    @API(status = API.Status.INTERNAL)
    public boolean isDispensable() {
        ReplicaRole role = machine.role();
        return role == null || role.isDispensable();
    }

    /** Tells the arbiter how far this disk has come, without waiting. An orderly stop calls it after its last flush. */
    @API(status = API.Status.INTERNAL)
    public void leaveMark() {
        Mark mark = machine.mark();
        if (machine.hasPeer() && mark != null) {
            machine.arbiter().leave(mark);
        }
    }

    private boolean isSeparated() {
        ReplicaRole role = machine.role();
        return role != null && role.isSeparated();
    }
}
