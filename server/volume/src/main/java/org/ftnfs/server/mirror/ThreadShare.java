package org.ftnfs.server.mirror;

import java.util.concurrent.TimeUnit;

/** Counts the time that mirroring may take of the volume's thread. What a step overdraws comes off the next ticks. */
final class ThreadShare {
    private static final long NANOS_PER_TICK = TimeUnit.MILLISECONDS.toNanos(4);
    private static final long NANOS_PER_BUSY_TICK = TimeUnit.MILLISECONDS.toNanos(1);

    /** A pause of the whole process within a step must not stop the work for long. */
    private static final long MAX_DEBT_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

    /** This bounds the work where the clock stands still between ticks, as it does in the simulation. */
    private static final int STEPS_PER_TICK = 256;

    private long leftNanos = NANOS_PER_TICK;
    private int leftSteps = STEPS_PER_TICK;

    void tick(boolean clientsComeFirst) {
        long debt = Math.min(MAX_DEBT_NANOS, Math.max(0, -leftNanos));
        leftNanos = (clientsComeFirst ? NANOS_PER_BUSY_TICK : NANOS_PER_TICK) - debt;
        leftSteps = STEPS_PER_TICK;
    }

    /** Tells whether another step may begin, and counts it if so. */
    boolean takeStep() {
        if (leftNanos <= 0 || leftSteps == 0) {
            return false;
        }
        leftSteps--;
        return true;
    }

    void spend(long nanos) {
        leftNanos -= nanos;
    }
}
