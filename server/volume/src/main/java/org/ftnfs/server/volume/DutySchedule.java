package org.ftnfs.server.volume;

import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;

/**
 * Runs one {@link Duty}'s steps during one term. Each step waits for the commit of the one before, and the steps
 * between two ticks have a budget of time, so clients' calls run in between.
 */
final class DutySchedule {
    private static final long NANOS_PER_TICK = 4_000_000;
    /** This bounds the work where the clock stands still between ticks, as it does in the simulation. */
    private static final int STEPS_PER_TICK = 64;

    final Duty duty;
    private final Term term;
    private boolean running;
    private long spentNanos;
    private int stepsSinceTick;
    private int stepsSinceCheckpoint;

    DutySchedule(Term term, Duty duty) {
        this.term = term;
        this.duty = duty;
    }

    void tick() {
        spentNanos = 0;
        stepsSinceTick = 0;
        if (!running && duty.hasWork()) {
            running = true;
            queueStep();
        }
    }

    private void queueStep() {
        term.chores.run(this::step);
    }

    private void step(Transaction tx) {
        boolean hasBudget = spentNanos < NANOS_PER_TICK && stepsSinceTick < STEPS_PER_TICK;
        if (!hasBudget || term.leadership.isHandingOver() || !duty.hasWork()) {
            running = false;
            return;
        }
        long startNanos = term.surroundings().nanoClock().getAsLong();
        try {
            duty.step(tx);
            tx.prepare();
        } catch (CacheMiss miss) {
            tx.discard();
            miss.whenLoaded(this::queueStep);
            return;
        } finally {
            spentNanos += term.surroundings().nanoClock().getAsLong() - startNanos;
        }
        stepsSinceTick++;
        if (tx.hasEffects() && ++stepsSinceCheckpoint >= duty.stepsPerCheckpoint()) {
            stepsSinceCheckpoint = 0;
            term.chores.afterCommit(() -> term.store().checkpoint(this::queueStep));
        } else {
            term.chores.afterCommit(this::queueStep);
        }
    }
}
