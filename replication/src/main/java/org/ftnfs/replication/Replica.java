package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.apiguardian.api.API;
import org.ftnfs.replication.Leadership.Journaling;
import org.jspecify.annotations.Nullable;

/**
 * One node's side of a replicated volume, as the server sees it. While the node leads, the server submits transactions
 * to the term's {@link Leadership}, and asks it when their replies may leave. The roles themselves are run by a {@link
 * RoleMachine}, and the package's documentation states their invariants.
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

    /** Returns the leadership of the present term, or of the next one while the node does not lead. */
    @API(status = API.Status.INTERNAL)
    public Leadership leadership() {
        return machine.leadership();
    }

    /** Forwards to {@link Leadership#acceptsChanges} of the present term. */
    public boolean acceptsChanges() {
        return leadership().acceptsChanges();
    }

    /** Forwards to {@link Leadership#submit} of the present term. */
    public long submit(ByteBuf effects) {
        return leadership().submit(effects, Journaling.AS_NEEDED);
    }

    /** Does the same, except that a lone node leaves a {@code bulk} transaction to its next checkpoint. */
    public long submit(ByteBuf effects, boolean bulk) {
        return leadership().submit(effects, bulk ? Journaling.LEFT_TO_CHECKPOINT : Journaling.AS_NEEDED);
    }

    /** Forwards to {@link Leadership#expectCommit} of the present term. */
    public void expectCommit(long sequence) {
        leadership().expectCommit(sequence);
    }

    /** Forwards to {@link Leadership#committedSequence} of the present term. */
    public long committedSequence() {
        return leadership().committedSequence();
    }

    /** Forwards to {@link Leadership#isAlone} of the present term. */
    public boolean isAlone() {
        return leadership().isAlone();
    }

    /** Forwards to {@link Leadership#space}, which gives this disk's own space while the node does not lead. */
    public ReplicatedState.Space space() {
        return leadership().space();
    }

    /** Forwards to {@link Leadership#ask} of the present term. */
    public boolean ask(byte[] question, Consumer<byte @Nullable []> onAnswer) {
        return leadership().ask(question, onAnswer);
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
                machine.role() instanceof Primary primary ? primary.fillShare() : null,
                machine.place == null ? null : machine.place.address());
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
        return leadership().isHandingOver();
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

    /** Moves the record to the arbiter at this address, which is a value of {@code --arbiter}. */
    @API(status = API.Status.INTERNAL)
    public void moveArbiter(String address, Consumer<MoveOutcome> onOutcome) {
        ArbiterPlace place = machine.place;
        if (place == null) {
            onOutcome.accept(new MoveOutcome.Failed("only a pair with a witness or etcd can move its arbiter"));
        } else if (!Move.fits(address) || !Move.fits(place.address())) {
            onOutcome.accept(new MoveOutcome.Failed(
                    "a move needs addresses of at most " + Move.MAX_ADDRESS_BYTES + " bytes; name fewer members"));
        } else if (machine.role() instanceof Primary primary) {
            primary.moveArbiter(place, address, onOutcome);
        } else {
            onOutcome.accept(new MoveOutcome.Failed(Refusals.MOVE_NEEDS_BOTH));
        }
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
