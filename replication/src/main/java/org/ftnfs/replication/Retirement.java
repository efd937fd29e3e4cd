package org.ftnfs.replication;

import java.util.List;

/**
 * Seals the arbiter that a pair has left, so that even two old copies of its disks find nothing to claim there. The
 * move does not depend on that, and the arbiter may be dead for good, so the attempt ends after a while.
 */
final class Retirement {
    private static final long PATIENCE_NANOS = 3_000_000_000L;
    private static final long PAUSE_NANOS = 100_000_000;

    private final RoleMachine machine;
    private final MovableArbiter.Client old;
    private final Roles seal;
    private final long endNanos;
    private long expectedEpoch;
    private long nextNanos;
    private boolean asking;
    private boolean over;
    private boolean sealed;

    Retirement(RoleMachine machine, MovableArbiter.Client old, Move move) {
        this.machine = machine;
        this.old = old;
        seal = move.seal(machine.state.identity().volumeId());
        expectedEpoch = move.epoch() - 1;
        nextNanos = machine.now();
        endNanos = nextNanos + PATIENCE_NANOS;
    }

    boolean isOver() {
        return over;
    }

    /** Tells whether the old arbiter is known to hold no record from which this pair could claim. */
    boolean isSealed() {
        return sealed;
    }

    void poll() {
        if (machine.now() - endNanos >= 0) {
            end();
        } else if (!over && !asking && machine.now() - nextNanos >= 0) {
            asking = true;
            old.propose(new Proposal(expectedEpoch, seal, List.of(), false), this::onAnswer);
        }
    }

    void end() {
        if (!over) {
            over = true;
            old.close();
        }
    }

    private void onAnswer(Arbiter.Answer answer) {
        asking = false;
        nextNanos = machine.now() + PAUSE_NANOS;
        if (answer instanceof Arbiter.Known known) {
            Roles found = known.roles();
            sealed = found == null || found.volumeId() != seal.volumeId() || Move.isSeal(found);
            if (found == null || sealed || found.epoch() >= seal.epoch()) {
                end();
            } else {
                expectedEpoch = found.epoch();
            }
        }
    }
}
