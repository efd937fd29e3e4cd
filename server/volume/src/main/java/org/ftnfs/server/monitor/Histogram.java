package org.ftnfs.server.monitor;

import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import java.util.Arrays;

/** Counts values in fixed buckets. It has no locks, unlike the Prometheus client's, so one thread must own it. */
final class Histogram {
    private final long[] upperBounds;
    private final long[] counts;
    private long sum;

    Histogram(long... upperBounds) {
        this.upperBounds = upperBounds;
        counts = new long[upperBounds.length + 1];
    }

    void add(long value) {
        int bucket = 0;
        while (bucket < upperBounds.length && value > upperBounds[bucket]) {
            bucket++;
        }
        counts[bucket]++;
        sum += value;
    }

    long count() {
        return Arrays.stream(counts).sum();
    }

    long sum() {
        return sum;
    }

    Histogram copy() {
        Histogram copy = new Histogram(upperBounds);
        System.arraycopy(counts, 0, copy.counts, 0, counts.length);
        copy.sum = sum;
        return copy;
    }

    /** @param perUnit how many of the counted values make one unit of the metric */
    HistogramDataPointSnapshot toPoint(Labels labels, double perUnit) {
        double[] bounds = new double[counts.length];
        Arrays.setAll(bounds, i -> i < upperBounds.length ? upperBounds[i] / perUnit : Double.POSITIVE_INFINITY);
        return HistogramDataPointSnapshot.builder()
                .classicHistogramBuckets(ClassicHistogramBuckets.of(bounds, counts))
                .sum(sum / perUnit)
                .labels(labels)
                .build();
    }
}
