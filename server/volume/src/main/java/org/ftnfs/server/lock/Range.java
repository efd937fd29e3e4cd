package org.ftnfs.server.lock;

import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;

/** The bytes from {@code first} to {@code last}, inclusive. */
@API(status = API.Status.INTERNAL)
public record Range(long first, long last) {
    /** The offset must not be negative. */
    public static Range of(long offset, long length) {
        boolean endless = length <= 0 || length > Long.MAX_VALUE - offset;
        return new Range(offset, endless ? Long.MAX_VALUE : offset + length - 1);
    }

    /** Gives zero if the range has no end. */
    public long length() {
        return last == Long.MAX_VALUE ? 0 : last - first + 1;
    }

    boolean overlaps(Range other) {
        return first <= other.last && other.first <= last;
    }

    boolean contains(Range other) {
        return first <= other.first && other.last <= last;
    }

    boolean touches(Range other) {
        return first - 1 <= other.last && other.first - 1 <= last;
    }

    Range span(Range other) {
        return new Range(Math.min(first, other.first), Math.max(last, other.last));
    }

    List<Range> without(Range hole) {
        List<Range> rest = new ArrayList<>(2);
        if (first < hole.first) {
            rest.add(new Range(first, Math.min(last, hole.first - 1)));
        }
        if (last > hole.last) {
            rest.add(new Range(Math.max(first, hole.last + 1), last));
        }
        return rest;
    }
}
