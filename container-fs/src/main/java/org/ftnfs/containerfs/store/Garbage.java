package org.ftnfs.containerfs.store;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * The row that says what the reaper still has to do for one file.
 *
 * @param ranges pages that were cut off or removed, but may still be stored. They count as holes. The ranges rise, and
 *     do not touch
 * @param countedUpTo unless it is {@link #NOT_COUNTING}, the descriptor's count of pages is only an upper bound, and a
 *     new count has come this far
 * @param countedPages the file's pages before {@code countedUpTo}
 */
@API(status = API.Status.INTERNAL)
public record Garbage(List<PageRange> ranges, long countedUpTo, long countedPages) {
    public static final long NOT_COUNTING = -1;
    public static final Garbage NONE = new Garbage(List.of(), NOT_COUNTING, 0);

    public static Key keyOf(long file) {
        return Key.of(Key.Type.GARBAGE, file);
    }

    public static Garbage decode(byte @Nullable [] value) {
        if (value == null) {
            return NONE;
        }
        ByteBuffer in = ByteBuffer.wrap(value);
        long countedUpTo = in.getLong();
        long countedPages = in.getLong();
        List<PageRange> ranges = new ArrayList<>();
        for (int count = in.getChar(); count > 0; count--) {
            ranges.add(new PageRange(in.getLong(), in.getLong()));
        }
        return new Garbage(ranges, countedUpTo, countedPages);
    }

    public byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(Character.BYTES + (1 + ranges.size()) * 2 * Long.BYTES);
        out.putLong(countedUpTo).putLong(countedPages).putChar((char) ranges.size());
        ranges.forEach(range -> out.putLong(range.first()).putLong(range.end()));
        return out.array();
    }

    public boolean isEmpty() {
        return ranges.isEmpty() && !isCounting();
    }

    public boolean isCounting() {
        return countedUpTo != NOT_COUNTING;
    }

    public boolean covers(long page) {
        return !ranges.isEmpty() && pagesIn(new PageRange(page, page + 1)) > 0;
    }

    public long pagesIn(PageRange other) {
        long pages = 0;
        for (PageRange range : ranges) {
            pages += range.pagesSharedWith(other);
        }
        return pages;
    }

    /** Adds a file's tail. The file has no pages beyond it, so it may swallow the ranges there. */
    public Garbage withTail(PageRange tail) {
        List<PageRange> next = new ArrayList<>();
        long first = tail.first();
        long end = tail.end();
        for (PageRange range : ranges) {
            if (range.end() < tail.first()) {
                next.add(range);
            } else {
                first = Math.min(first, range.first());
                end = Math.max(end, range.end());
            }
        }
        next.add(new PageRange(first, end));
        return new Garbage(next, countedUpTo, countedPages);
    }

    public Garbage with(PageRange added) {
        List<PageRange> next = new ArrayList<>();
        long first = added.first();
        long end = added.end();
        for (PageRange range : ranges) {
            if (range.end() < added.first() || range.first() > added.end()) {
                next.add(range);
            } else {
                first = Math.min(first, range.first());
                end = Math.max(end, range.end());
            }
        }
        next.add(new PageRange(first, end));
        next.sort(Comparator.comparingLong(PageRange::first));
        return new Garbage(next, countedUpTo, countedPages);
    }

    public Garbage without(PageRange gone) {
        List<PageRange> next = new ArrayList<>();
        for (PageRange range : ranges) {
            next.add(new PageRange(range.first(), Math.min(range.end(), gone.first())));
            next.add(new PageRange(Math.max(range.first(), gone.end()), range.end()));
        }
        next.removeIf(range -> range.pages() <= 0);
        return new Garbage(next, countedUpTo, countedPages);
    }

    public Garbage counted(long upTo, long pages) {
        return new Garbage(ranges, upTo, pages);
    }

    public Garbage notCounting() {
        return counted(NOT_COUNTING, 0);
    }

    /** Returns the mask of the object's slots that are garbage. */
    public int slotsOf(ObjectId id) {
        int slots = 0;
        for (PageRange range : ranges) {
            slots |= id.slotsFrom(range.first()) & ~id.slotsFrom(range.end());
        }
        return slots;
    }
}
