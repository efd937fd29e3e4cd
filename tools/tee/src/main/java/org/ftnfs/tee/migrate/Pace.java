package org.ftnfs.tee.migrate;

import java.time.Duration;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** Estimates how long work will take, from how much was done in about the last minute. */
final class Pace {
    private static final long SAMPLE_NANOS = Duration.ofSeconds(1).toNanos();
    private static final int MAX_SAMPLES = 60;

    private record Sample(long nanos, double done) {}

    private final ArrayDeque<Sample> samples = new ArrayDeque<>();

    /** @param done the work so far. Less than before means that it has started again */
    void note(long nanos, Amount done) {
        if (!samples.isEmpty() && done.work() < samples.getLast().done / 2) {
            samples.clear();
        }
        if (samples.isEmpty() || nanos - samples.getLast().nanos >= SAMPLE_NANOS) {
            samples.add(new Sample(nanos, done.work()));
        }
        if (samples.size() > MAX_SAMPLES) {
            samples.remove();
        }
    }

    /** Gives null while nothing gets done. */
    @Nullable
    Long secondsFor(Amount left) {
        if (samples.size() < 2 || samples.getLast().done <= samples.getFirst().done) {
            return null;
        }
        double seconds = (samples.getLast().nanos - samples.getFirst().nanos) / 1e9;
        return (long) Math.ceil(left.work() * seconds / (samples.getLast().done - samples.getFirst().done));
    }
}
