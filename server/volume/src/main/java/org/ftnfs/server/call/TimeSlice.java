package org.ftnfs.server.call;

import java.util.function.LongSupplier;

/** Bounds the work that the pipeline does on its backlog before it lets the thread do something else. */
final class TimeSlice {
    private static final long NANOS = 5_000_000;

    private final LongSupplier nanoClock;
    private long spentNanos;

    TimeSlice(LongSupplier nanoClock) {
        this.nanoClock = nanoClock;
    }

    void begin() {
        spentNanos = 0;
    }

    boolean isOver() {
        return spentNanos >= NANOS;
    }

    void spendOn(Runnable work) {
        long start = nanoClock.getAsLong();
        long before = spentNanos;
        work.run();
        // The work may spend some of the slice itself, which must not count twice.
        spentNanos = before + nanoClock.getAsLong() - start;
    }
}
