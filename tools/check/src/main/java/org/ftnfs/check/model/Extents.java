package org.ftnfs.check.model;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apiguardian.api.API;

/** The written ranges of a file, each with the tag of its write. What lies between them is a hole. */
public final class Extents {
    /** The bytes from {@code start} up to, and not including, {@code end}. */
    public record Extent(long start, long end, long tag) {}

    private final TreeMap<Long, Extent> byStart = new TreeMap<>();

    void put(long start, long end, long tag) {
        if (start < end) {
            clear(start, end);
            byStart.put(start, new Extent(start, end, tag));
        }
    }

    void clearFrom(long start) {
        clear(start, Long.MAX_VALUE);
    }

    public List<Extent> all() {
        return List.copyOf(byStart.values());
    }

    boolean isEmpty() {
        return byStart.isEmpty();
    }

    void addAll(Extents other) {
        byStart.putAll(other.byStart);
    }

    boolean isSameAs(Extents other) {
        return byStart.equals(other.byStart);
    }

    int contentHash() {
        return byStart.hashCode();
    }

    /** Returns the tag of the write that left the byte at the offset, or zero in a hole. */
    @API(status = API.Status.INTERNAL)
    public long tagAt(long offset) {
        Map.Entry<Long, Extent> before = byStart.floorEntry(offset);
        return before != null && before.getValue().end() > offset
                ? before.getValue().tag()
                : 0;
    }

    public byte[] read(long offset, int length) {
        var bytes = new byte[length];
        for (Extent extent : overlapping(offset, offset + length)) {
            long start = Math.max(offset, extent.start());
            int count = (int) (Math.min(offset + length, extent.end()) - start);
            byte[] part = Pattern.bytes(extent.tag(), extent.tag(), start, count);
            System.arraycopy(part, 0, bytes, (int) (start - offset), count);
        }
        return bytes;
    }

    void clear(long start, long end) {
        for (Extent old : overlapping(start, end)) {
            byStart.remove(old.start());
            if (old.start() < start) {
                byStart.put(old.start(), new Extent(old.start(), start, old.tag()));
            }
            if (old.end() > end) {
                byStart.put(end, new Extent(end, old.end(), old.tag()));
            }
        }
    }

    private List<Extent> overlapping(long start, long end) {
        Map.Entry<Long, Extent> before = byStart.lowerEntry(start);
        long from = before != null && before.getValue().end() > start ? before.getKey() : start;
        return List.copyOf(byStart.subMap(from, end).values());
    }
}
