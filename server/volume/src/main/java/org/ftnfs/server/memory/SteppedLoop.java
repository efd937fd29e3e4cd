package org.ftnfs.server.memory;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.ftnfs.diskdriver.TaskQueue;

/** The thread and the clock of servers in memory. Time passes only when no task is left to run. */
final class SteppedLoop {
    private static final long TICK_NANOS = 10_000_000;
    private static final int MAX_TICKS = 1_000;

    final TaskQueue tasks = new TaskQueue();
    private final List<Runnable> onTick = new ArrayList<>();
    private long nowNanos;

    /** Each reading is later than the last, so that no two changes have the same time. */
    long nanos() {
        return ++nowNanos;
    }

    void onTick(Runnable action) {
        onTick.add(action);
    }

    void runUntil(BooleanSupplier condition) {
        tasks.runUntilIdle();
        for (int ticks = 0; !condition.getAsBoolean(); ticks++) {
            if (ticks == MAX_TICKS) {
                throw new IllegalStateException("the servers in memory are stuck after " + ticks + " ticks");
            }
            tick();
        }
    }

    void advance(Duration duration) {
        tasks.runUntilIdle();
        for (long left = duration.toNanos(); left > 0; left -= TICK_NANOS) {
            tick();
        }
    }

    /** Ticks only once a second. */
    void skip(Duration duration) {
        for (long left = duration.toSeconds(); left > 0; left--) {
            nowNanos += TimeUnit.SECONDS.toNanos(1) - TICK_NANOS;
            tick();
        }
    }

    private void tick() {
        nowNanos += TICK_NANOS;
        onTick.forEach(Runnable::run);
        tasks.runUntilIdle();
    }
}
