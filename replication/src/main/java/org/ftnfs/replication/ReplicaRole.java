package org.ftnfs.replication;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One state of the {@link RoleMachine}. An instance is used once. Each callback that it hands out goes through {@link
 * #whileCurrent}, so a late answer of the disk or the arbiter can never act on a later role.
 */
abstract sealed class ReplicaRole permits Waiting, Claiming, Primary, Backup {
    final RoleMachine machine;
    final ReplicatedState state;
    final Peer peer;

    /** Says why the last check of the record was of no use, and is null if it succeeded. */
    @Nullable
    String arbiterFault;

    private boolean checking;
    private long nextCheckNanos;

    ReplicaRole(RoleMachine machine) {
        this.machine = machine;
        state = machine.state;
        peer = machine.peer;
        nextCheckNanos = machine.now();
    }

    void onEnter() {}

    void onExit() {}

    /** Is called on each tick, and whenever the state has made progress. */
    abstract void poll();

    /** Is called when a session with the peer has opened. */
    void onOpen() {}

    /** The message's buffer is released after the call, so a role that keeps it must retain it. */
    abstract void onMessage(Message message);

    /** Is called when the session with the peer has ended, unless the role closed it. */
    void onClose(String reason) {}

    abstract Standing standing();

    /** Tells whether this role may take up a move of the arbiter that the other node reports. */
    boolean mayFollow(Move move) {
        return false;
    }

    /** Is called when the node has gone over to another arbiter. */
    void onMoved(Move move) {}

    /** Tells whether the node has lost touch with a peer that it depends on. */
    boolean isSeparated() {
        return false;
    }

    /**
     * Tells whether the link carries a fill. Heartbeats may then be late behind its chunks, and a longer silence is
     * harmless because no reply depends on the peer.
     */
    boolean isFilling() {
        return false;
    }

    /** Tells whether all that this node has acknowledged would be on some disk if its process ended now. */
    boolean isDispensable() {
        return state.durableSequence() >= state.sequence();
    }

    final boolean isCurrent() {
        return equals(machine.role());
    }

    /** Wraps a callback so that it does nothing once the node has left this role. */
    final Runnable whileCurrent(Runnable action) {
        return () -> {
            if (isCurrent()) {
                action.run();
                machine.notifyProgress();
            }
        };
    }

    /** Does the same for a callback that takes a value. */
    final <T> Consumer<T> whileCurrentWith(Consumer<T> action) {
        return value -> whileCurrent(() -> action.accept(value)).run();
    }

    /** Returns why no claim could follow from this answer, or null if one could. */
    static @Nullable String faultIn(Arbiter.Answer answer) {
        if (answer instanceof Arbiter.Unknown unknown) {
            return unknown.reason();
        }
        return ((Arbiter.Known) answer).isSettling()
                ? "it has just started, and first waits to hear from the nodes"
                : null;
    }

    /** Checks the arbiter's record, unless a check is under way or the last one ended less than the pause ago. */
    final void checkRecord(long pauseNanos, Consumer<Arbiter.Known> onKnown) {
        if (checking || machine.now() - nextCheckNanos < 0) {
            return;
        }
        checking = true;
        machine.arbiter().check(machine.mark(), whileCurrentWith(answer -> {
            checking = false;
            machine.lastArbiterAnswer = answer;
            nextCheckNanos = machine.now() + pauseNanos;
            arbiterFault = faultIn(answer);
            if (answer instanceof Arbiter.Known known) {
                onKnown.accept(known);
            }
        }));
    }

    /** Lets the next check start at once. */
    final void expediteCheck() {
        nextCheckNanos = machine.now();
    }

    /** Tells whether all that the node holds is on its disk, and starts to put it there if not. */
    final boolean ensureFlushed() {
        if (state.durableSequence() >= state.sequence()) {
            return true;
        }
        state.flush();
        return false;
    }

    /** Tells whether the record lists this very process, and not only its disk. */
    final boolean listsMe(Roles record) {
        return record.primary().equals(machine.self) || machine.self.equals(record.backup());
    }

    /** Tells whether this node has seen a later record, which means that the arbiter was restored from an old copy. */
    final boolean isOld(Roles record) {
        return record.epoch() < machine.listingFile.listing().epoch();
    }
}
