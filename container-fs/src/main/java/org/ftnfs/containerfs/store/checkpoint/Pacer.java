package org.ftnfs.containerfs.store.checkpoint;

import java.util.function.LongSupplier;

/**
 * Spreads the room that is left for writers over the time until more is expected. Writers that outrun the disk then
 * each wait a little, where they would otherwise all stop at a bound until a whole checkpoint has ended.
 *
 * <p>The <em>fullness</em> is the used share of whichever bound is nearest. The limit on it rises at an even pace for a
 * little longer than the wait is expected to take. It then rises ever more slowly, so that a wrong estimate still
 * leaves some room.
 */
final class Pacer {
    /** A wait this short does no harm. */
    private static final long MIN_EXPECTED_NANOS = 20_000_000;

    private static final double FIRST_SHARE = 0.1;
    private static final double SHARE_PER_EXPECTED_TIME = 0.6;
    private static final double EVEN_TIMES = 1.25;
    private static final double SHARE_LEFT_AFTER_EVEN_TIMES = 1 - FIRST_SHARE - SHARE_PER_EXPECTED_TIME * EVEN_TIMES;

    /** After this many times the expected wait, the disk is stalled and only the bounds themselves hold. */
    private static final double MAX_TIMES = 8;

    private final LongSupplier nanoClock;
    private boolean on;
    private boolean hasHeldBack;
    private long beganNanos;
    private long expectedNanos;
    private double from;
    private double to;

    Pacer(LongSupplier nanoClock) {
        this.nanoClock = nanoClock;
    }

    /** Lets the fullness rise from its present value towards the ceiling. */
    void begin(double fullness, double ceiling, long expectedWaitNanos) {
        on = expectedWaitNanos >= MIN_EXPECTED_NANOS;
        beganNanos = nanoClock.getAsLong();
        expectedNanos = expectedWaitNanos;
        from = fullness;
        to = ceiling;
    }

    void end() {
        on = false;
    }

    /** While this is true, the passing of time alone may make room. */
    boolean isOn() {
        return on;
    }

    boolean admits(double fullness) {
        boolean admits = !on || fullness <= limit();
        hasHeldBack |= !admits;
        return admits;
    }

    /** Tells whether a writer has had to wait since {@link #forgetHeldBack}. */
    boolean hasHeldBack() {
        return hasHeldBack;
    }

    void forgetHeldBack() {
        hasHeldBack = false;
    }

    private double limit() {
        double times = (double) (nanoClock.getAsLong() - beganNanos) / expectedNanos;
        if (times >= MAX_TIMES) {
            return Double.POSITIVE_INFINITY;
        }
        double share = times <= EVEN_TIMES
                ? FIRST_SHARE + SHARE_PER_EXPECTED_TIME * times
                : 1 - SHARE_LEFT_AFTER_EVEN_TIMES * EVEN_TIMES / times;
        return from + (to - from) * share;
    }
}
