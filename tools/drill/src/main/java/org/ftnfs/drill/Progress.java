package org.ftnfs.drill;

import java.util.concurrent.TimeUnit;

/** Counts one client's steps, and the longest wait between two of them. It is safe for many threads. */
final class Progress {
    private long steps;
    private long lastStepNs = System.nanoTime();
    private long longestGapNs;

    synchronized void step() {
        long nowNs = System.nanoTime();
        longestGapNs = Math.max(longestGapNs, nowNs - lastStepNs);
        lastStepNs = nowNs;
        steps++;
    }

    synchronized long steps() {
        return steps;
    }

    synchronized long silenceMs() {
        return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - lastStepNs);
    }

    synchronized void forgetStalls() {
        longestGapNs = 0;
    }

    /** Includes a stall that has not ended yet. */
    synchronized long longestStallMs() {
        return TimeUnit.NANOSECONDS.toMillis(Math.max(longestGapNs, System.nanoTime() - lastStepNs));
    }
}
