package org.ftnfs.containerfs.store;

import java.util.function.LongSupplier;

/**
 * Shrinks what is held while changes still come, because a node must write the rest before it may lead. Checkpoints
 * follow each other at once, and each may be half as large as the last, so this ends under any load.
 */
final class Drain {
    /** Room for a few of the largest transactions. */
    private static final long MIN_REST_BYTES = 4 << 20;

    private static final int RESTS_PER_BUDGET = 32;

    /** The clients' return and the other node's fill need the disk next. */
    private static final long QUIET_NANOS = 1_000_000_000;

    private final LongSupplier nanoClock;
    private boolean on;
    private long quietUntilNanos;
    private long lastCheckpointBytes;
    private int checkpointsBegun;

    Drain(LongSupplier nanoClock) {
        this.nanoClock = nanoClock;
        quietUntilNanos = nanoClock.getAsLong();
    }

    void set(boolean wanted) {
        if (on && !wanted) {
            quietUntilNanos = nanoClock.getAsLong() + QUIET_NANOS;
            checkpointsBegun = 0;
        }
        on = wanted;
    }

    boolean isOn() {
        return on;
    }

    /** Whether compaction and the deletion of dead segments should leave the disk alone. */
    boolean wantsQuiet() {
        return on || nanoClock.getAsLong() - quietUntilNanos < 0;
    }

    void onCheckpointBegun(long costBytes) {
        lastCheckpointBytes = costBytes;
        checkpointsBegun = on ? Math.min(2, checkpointsBegun + 1) : 0;
    }

    /** The most that the next checkpoint may hold. */
    long limitBytes(long budgetBytes) {
        return checkpointsBegun == 0 ? budgetBytes : Math.max(restBytes(budgetBytes), lastCheckpointBytes) / 2;
    }

    /** The first checkpoint does not count: it is of any age, and its scattered rows cost more than their size says. */
    boolean isDownToRest(long budgetBytes) {
        return checkpointsBegun > 1 && lastCheckpointBytes <= restBytes(budgetBytes);
    }

    private static long restBytes(long budgetBytes) {
        return Math.max(MIN_REST_BYTES, budgetBytes / RESTS_PER_BUDGET);
    }
}
