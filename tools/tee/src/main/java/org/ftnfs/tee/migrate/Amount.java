package org.ftnfs.tee.migrate;

import java.util.Locale;
import org.apiguardian.api.API;
import org.ftnfs.text.Quantities;

/** A number of files, directories and other objects, and the data in them. */
@API(status = API.Status.INTERNAL)
public record Amount(long objects, long bytes) {
    static final Amount NONE = new Amount(0, 0);

    /** The calls for one object take about as long as moving this much data. */
    private static final long BYTES_PER_OBJECT = 128 << 10;

    Amount plus(Amount other) {
        return new Amount(objects + other.objects, bytes + other.bytes);
    }

    /** Neither number goes below zero. */
    Amount minus(Amount other) {
        return new Amount(Math.max(0, objects - other.objects), Math.max(0, bytes - other.bytes));
    }

    /** Gives one number that grows with the time that the objects take to copy or to compare. */
    double work() {
        return (double) objects * BYTES_PER_OBJECT + bytes;
    }

    @Override
    public String toString() {
        return String.format(
                Locale.ROOT, "%,d %s, %s", objects, objects == 1 ? "object" : "objects", Quantities.size(bytes));
    }
}
