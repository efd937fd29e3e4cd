package org.ftnfs.server.monitor;

import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Adds up calls by key in fixed memory, and keeps the heavy keys when there are too many. Each key belongs to a set of
 * a few places. A key without a place takes that of the lightest in its set, and inherits its weight but not its counts
 * (the Space-Saving algorithm). So no count is too high, and a key with more than an eighth of its set's weight stays.
 */
final class LoadTable {
    private static final int PLACES_PER_SET = 8;

    /** This much data weighs as much as a call, so a few large transfers hold their place among many small calls. */
    private static final int BYTES_PER_WEIGHT = 16 << 10;

    private static final int CALLS = 0;
    private static final int READ_BYTES = 1;
    private static final int WRITTEN_BYTES = 2;
    private static final int CALL_NANOS = 3;
    private static final int SLOWEST_NANOS = 4;
    private static final int FIELDS = 5;

    private final int setMask;
    private final long[] numbers;
    private final @Nullable Object[] names;

    /** A place with no weight is free. */
    private final long[] weights;

    private final long[] counts;

    /** The number of sets must be a power of two. */
    LoadTable(int sets) {
        setMask = sets - 1;
        numbers = new long[sets * PLACES_PER_SET];
        names = new Object[numbers.length];
        weights = new long[numbers.length];
        counts = new long[numbers.length * FIELDS];
    }

    /** Counts one call, and allocates nothing. Only the number chooses the set. */
    void add(long number, @Nullable Object name, int readBytes, int writtenBytes, long nanos) {
        int place = placeOf(number, name);
        weights[place] += 1 + (readBytes + writtenBytes) / BYTES_PER_WEIGHT;
        int at = place * FIELDS;
        counts[at + CALLS]++;
        counts[at + READ_BYTES] += readBytes;
        counts[at + WRITTEN_BYTES] += writtenBytes;
        counts[at + CALL_NANOS] += nanos;
        counts[at + SLOWEST_NANOS] = Math.max(counts[at + SLOWEST_NANOS], nanos);
    }

    void clear() {
        Arrays.fill(weights, 0);
    }

    void addTo(Map<Activity.Key, Load> sums) {
        for (int place = 0; place < weights.length; place++) {
            if (weights[place] > 0) {
                int at = place * FIELDS;
                Load load = new Load(
                        counts[at + CALLS],
                        counts[at + READ_BYTES],
                        counts[at + WRITTEN_BYTES],
                        counts[at + CALL_NANOS],
                        counts[at + SLOWEST_NANOS]);
                sums.merge(new Activity.Key(numbers[place], names[place]), load, Load::plus);
            }
        }
    }

    private int placeOf(long number, @Nullable Object name) {
        long mixed = (number ^ number >>> Integer.SIZE) * 0x9E3779B97F4A7C15L;
        int first = ((int) (mixed >>> 48) & setMask) * PLACES_PER_SET;
        int lightest = first;
        for (int place = first; place < first + PLACES_PER_SET; place++) {
            if (numbers[place] == number && weights[place] > 0 && Objects.equals(names[place], name)) {
                return place;
            }
            lightest = weights[place] < weights[lightest] ? place : lightest;
        }
        numbers[lightest] = number;
        names[lightest] = name;
        Arrays.fill(counts, lightest * FIELDS, (lightest + 1) * FIELDS, 0);
        return lightest;
    }
}
