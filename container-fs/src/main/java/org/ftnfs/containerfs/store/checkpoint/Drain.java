package org.ftnfs.containerfs.store.checkpoint;

import java.util.function.LongSupplier;

/**
 * Shrinks what is held while changes still come, because a node must write the remainder before it may lead.
 * Checkpoints follow each other at once, and writers are held back so that each is at most half as large as the one
 * before. So the drain ends under any load.
 */
final class Drain {
    /** The remainder has room for a few of the largest transactions. */
    private static final long MIN_REMAINDER_BYTES = 4 << 20;

    private static final int REMAINDERS_PER_BUDGET = 32;

    /** The quiet lasts this long after a drain, because the returning clients and a fill need the disk next. */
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

    /** Tells whether compaction and the deletion of dead segments should leave the disk alone. */
    boolean wantsQuiet() {
        return on || nanoClock.getAsLong() - quietUntilNanos < 0;
    }

    void onCheckpointBegun(long costBytes) {
        lastCheckpointBytes = costBytes;
        checkpointsBegun = on ? Math.min(2, checkpointsBegun + 1) : 0;
    }

    /** Returns the most that the next checkpoint may hold. */
    long limitBytes(long budgetBytes) {
        return checkpointsBegun == 0 ? budgetBytes : Math.max(remainderBytes(budgetBytes), lastCheckpointBytes) / 2;
    }

    /**
     * Tells whether the last checkpoint was small enough. The drain's first one does not count, because its changes may
     * be of any age, and scattered rows cost more than their size says.
     */
    boolean isDownToRemainder(long budgetBytes) {
        return checkpointsBegun > 1 && lastCheckpointBytes <= remainderBytes(budgetBytes);
    }

    private static long remainderBytes(long budgetBytes) {
        return Math.max(MIN_REMAINDER_BYTES, budgetBytes / REMAINDERS_PER_BUDGET);
    }
}
