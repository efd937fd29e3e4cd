package org.ftnfs.tee.results;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;

/** Keeps the counters that become a {@link Summary}. Not safe for concurrent use. */
public final class Tally {
    private static final int MAX_SAMPLES = 600;
    private static final int SIGNIFICANT_DIGITS = 2;

    private record Times(Histogram reference, Histogram sut) {}

    private final Map<String, Long> skipped = new TreeMap<>();
    private final Map<String, Long> resynchronizations = new TreeMap<>();
    private final Map<String, Long> omitted = new TreeMap<>();
    private final Map<String, Times> times = new TreeMap<>();
    private final List<Summary.Sample> timeline = new ArrayList<>();
    private long seen;
    private long compared;
    private long settledSeen;
    private long settledCompared;
    private long reconnections;

    /** Carries on from an earlier comparer's counters. */
    public void resume(Summary earlier) throws IOException {
        skipped.putAll(earlier.skipped());
        resynchronizations.putAll(earlier.resynchronizations());
        omitted.putAll(earlier.omitted());
        timeline.addAll(earlier.timeline());
        for (Summary.Latency each : earlier.latencies()) {
            times.put(
                    each.procedure(),
                    new Times(Summary.Latency.decode(each.reference()), Summary.Latency.decode(each.sut())));
        }
        seen = earlier.total().seen();
        compared = earlier.total().compared();
        settledSeen = earlier.settled().seen();
        settledCompared = earlier.settled().compared();
        reconnections = earlier.reconnections();
    }

    public long seen() {
        return seen;
    }

    public void compared(boolean settled) {
        count(settled, 1);
    }

    public void skipped(boolean settled, String reason) {
        count(settled, 0);
        skipped.merge(reason, 1L, Long::sum);
    }

    public void timed(String procedure, long referenceNanos, long sutNanos) {
        Times both = times.computeIfAbsent(
                procedure, any -> new Times(new Histogram(SIGNIFICANT_DIGITS), new Histogram(SIGNIFICANT_DIGITS)));
        both.reference.recordValue(Math.max(0, TimeUnit.NANOSECONDS.toMicros(referenceNanos)));
        both.sut.recordValue(Math.max(0, TimeUnit.NANOSECONDS.toMicros(sutNanos)));
    }

    public void resynchronized(String reason) {
        resynchronizations.merge(reason, 1L, Long::sum);
    }

    public void reconnected() {
        reconnections++;
    }

    public void omitted(String kind) {
        omitted.merge(kind, 1L, Long::sum);
    }

    /** Gives the counters as they stand, and adds a sample to the timeline. */
    public Summary summarize(String reference, String sut, long nowMillis, Summary.Progress progress) {
        sample(new Summary.Sample(
                nowMillis, progress.objects(), progress.objectsSynchronized(), progress.complete(), seen, compared));
        List<Summary.Latency> latencies = new ArrayList<>();
        times.forEach((procedure, both) -> latencies.add(new Summary.Latency(
                procedure, Summary.Latency.encode(both.reference), Summary.Latency.encode(both.sut))));
        return new Summary(
                Json.VERSION,
                reference,
                sut,
                nowMillis,
                progress,
                new Summary.Calls(seen, compared),
                new Summary.Calls(settledSeen, settledCompared),
                new TreeMap<>(skipped),
                new TreeMap<>(resynchronizations),
                reconnections,
                new TreeMap<>(omitted),
                latencies,
                List.copyOf(timeline));
    }

    private void count(boolean settled, int comparisons) {
        seen++;
        compared += comparisons;
        if (settled) {
            settledSeen++;
            settledCompared += comparisons;
        }
    }

    /** When full, drops the sample whose neighbours are closest, so that the timeline thins out evenly. */
    private void sample(Summary.Sample sample) {
        timeline.add(sample);
        if (timeline.size() > MAX_SAMPLES) {
            int densest = IntStream.range(1, timeline.size() - 1)
                    .boxed()
                    .min(Comparator.comparingLong(i -> timeline.get(i + 1).timeMillis()
                            - timeline.get(i - 1).timeMillis()))
                    .orElseThrow();
            timeline.remove(densest);
        }
    }
}
