package org.ftnfs.replication;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a node does for the time being. A role is used once: leaving it silences all its callbacks. */
abstract class Role {
    final Replica replica;
    final ReplicatedState state;
    final Peer peer;
    private boolean reading;
    private long nextReadNanos;

    /** Why the last read of the record failed; null if it did not. */
    @Nullable
    String arbiterFault;

    Role(Replica replica) {
        this.replica = replica;
        state = replica.state;
        peer = replica.peer;
        nextReadNanos = replica.now();
    }

    void onEnter() {}

    void onExit() {}

    /** Called on each tick and whenever the state has made progress. */
    abstract void poll();

    void onOpen() {}

    /** Must retain a buffer that it keeps. */
    abstract void onMessage(Message message);

    void onClose(String reason) {}

    abstract Standing standing();

    /** Whether the node has lost touch with a peer that it depends on. */
    boolean isSeparated() {
        return false;
    }

    /** Whether the link carries a fill, behind which heartbeats may be late. Nothing depends on the peer then. */
    boolean isFilling() {
        return false;
    }

    /** Whether all that this node has acknowledged would be on some disk if its process ended now. */
    boolean isDispensable() {
        return state.durableSequence() >= state.sequence();
    }

    final boolean isCurrent() {
        return replica.isIn(this);
    }

    final Runnable whileCurrent(Runnable action) {
        return () -> {
            if (isCurrent()) {
                action.run();
                replica.notifyProgress();
            }
        };
    }

    /** Why no claim could follow from this answer; null if one could. */
    static @Nullable String faultIn(Arbiter.Answer answer) {
        if (answer instanceof Arbiter.Unknown unknown) {
            return unknown.reason();
        }
        return ((Arbiter.Known) answer).isSettling()
                ? "it has just started, and first waits to hear from the nodes"
                : null;
    }

    /** Checks the arbiter's record, unless a check is under way or the last one ended less than the pause ago. */
    final void readRecord(long pauseNanos, Consumer<Arbiter.Known> onKnown) {
        if (reading || replica.now() - nextReadNanos < 0) {
            return;
        }
        reading = true;
        replica.arbiter()
                .check(
                        replica.mark(),
                        answer -> whileCurrent(() -> {
                                    reading = false;
                                    replica.lastArbiterAnswer = answer;
                                    nextReadNanos = replica.now() + pauseNanos;
                                    arbiterFault = faultIn(answer);
                                    if (answer instanceof Arbiter.Known known) {
                                        onKnown.accept(known);
                                    }
                                })
                                .run());
    }

    /** Lets the next read start at once. */
    final void expediteRead() {
        nextReadNanos = replica.now();
    }

    /** Tells whether all that the node holds is on its disk, and starts putting it there if not. */
    final boolean flushed() {
        if (state.durableSequence() >= state.sequence()) {
            return true;
        }
        state.flush();
        return false;
    }

    final boolean listsMe(Roles record) {
        return record.primary().equals(replica.self) || replica.self.equals(record.backup());
    }

    /** Whether this node has seen a later record, so that the arbiter must have been restored. */
    final boolean isOld(Roles record) {
        return record.epoch() < replica.note.listing().epoch();
    }
}
