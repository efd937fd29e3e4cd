package org.ftnfs.server.mirror;

import java.util.concurrent.TimeUnit;

/** Keeps a connection to a rate. A message goes out whole, and the next one waits until the rate has paid for it. */
final class Pace {
    /** An idle link saves up this much time, which covers the gap between two ticks. */
    private static final double MAX_SAVED_SECONDS = 0.1;

    private final long bytesPerSecond;
    private double creditBytes;
    private long lastNanos;
    private long lastSentBytes;

    /** Each rate is zero for no limit, and the lower one counts. */
    Pace(long oneRate, long otherRate, long nowNanos) {
        bytesPerSecond = oneRate == 0 || otherRate == 0 ? Math.max(oneRate, otherRate) : Math.min(oneRate, otherRate);
        lastNanos = nowNanos;
    }

    /** {@code sentBytes} is the connection's total, which falls when it turns out that a message was compressed. */
    boolean allows(long sentBytes, long nowNanos) {
        double seconds = (double) (nowNanos - lastNanos) / TimeUnit.SECONDS.toNanos(1);
        creditBytes += seconds * bytesPerSecond - (double) (sentBytes - lastSentBytes);
        creditBytes = Math.min(creditBytes, MAX_SAVED_SECONDS * bytesPerSecond);
        lastNanos = nowNanos;
        lastSentBytes = sentBytes;
        return bytesPerSecond == 0 || creditBytes >= 0;
    }
}
