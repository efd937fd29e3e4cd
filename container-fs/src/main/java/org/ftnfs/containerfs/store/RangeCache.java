package org.ftnfs.containerfs.store;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.diskdriver.Disk;
import org.jspecify.annotations.Nullable;

/** Answers scans of ordered keys by laying the generations over stretches read from the disk. */
final class RangeCache {
    private static final int STRETCH_OVERHEAD_BYTES = 256;

    /** The disk's rows in [from, to), less those that were shadowed when they arrived. */
    private record Stretch(Key from, Key to, NavigableMap<Key, byte[]> rows, long bytes) {}

    private record Range(Key from, Key to) {}

    private final Reads reads;
    private final Generations generations;
    private final long capacityBytes;
    private final int stretchRows;
    private final NavigableMap<Key, Stretch> stretches = new TreeMap<>();
    private final ArrayDeque<Stretch> oldestFirst = new ArrayDeque<>();
    private long usedBytes;

    RangeCache(Reads reads, Generations generations, long capacityBytes) {
        this.reads = reads;
        this.generations = generations;
        this.capacityBytes = capacityBytes;
        stretchRows = (int) Math.min(1024, capacityBytes / 2048);
    }

    Scan scan(Key from, Key to, int limit) throws CacheMiss {
        List<Map.Entry<Key, byte[]>> rows = new ArrayList<>();
        Key next = from;
        while (next.compareTo(to) < 0) {
            Map.Entry<Key, Stretch> floor = stretches.floorEntry(next);
            if (floor == null || floor.getValue().to().compareTo(next) <= 0) {
                if (rows.isEmpty()) {
                    throw load(new Range(next, to));
                }
                return new Scan(rows, false);
            }
            Stretch stretch = floor.getValue();
            Key end = stretch.to().compareTo(to) < 0 ? stretch.to() : to;
            if (!merge(stretch, new Range(next, end), limit, rows)) {
                return new Scan(rows, false);
            }
            next = end;
        }
        return new Scan(rows, true);
    }

    /** A stretch is good only as long as the changes made since it was read shadow it. */
    void clear() {
        stretches.clear();
        oldestFirst.clear();
        usedBytes = 0;
    }

    /** Tells whether all rows of the range fitted within the limit. */
    private boolean merge(Stretch stretch, Range range, int limit, List<Map.Entry<Key, byte[]>> out) {
        List<Layer> newestFirst = List.of(
                new Layer(generations.active.orderedKeys, range),
                new Layer(generations.frozen.orderedKeys, range),
                new Layer(stretch.rows(), range));
        while (true) {
            Map.Entry<Key, byte[]> least = null;
            for (Layer layer : newestFirst) {
                if (layer.head != null && (least == null || layer.head.getKey().compareTo(least.getKey()) < 0)) {
                    least = layer.head;
                }
            }
            if (least == null) {
                return true;
            }
            if (least.getValue().length > 0) {
                if (out.size() == limit) {
                    return false;
                }
                out.add(Map.entry(least.getKey(), least.getValue()));
            }
            for (Layer layer : newestFirst) {
                layer.pass(least.getKey());
            }
        }
    }

    private CacheMiss load(Range range) {
        return reads.miss(
                range,
                disk -> disk.scan(range.from().bytes(), range.to().bytes(), stretchRows),
                rows -> install(range, rows));
    }

    private void install(Range range, List<Disk.Row> read) {
        NavigableMap<Key, byte[]> rows = new TreeMap<>();
        long bytes = STRETCH_OVERHEAD_BYTES;
        Key last = range.from();
        for (Disk.Row row : read) {
            last = new Key(row.key());
            if (generations.valueOf(last) == null) {
                rows.put(last, row.value());
                bytes += KeyCache.sizeOf(last, row.value());
            }
        }
        Stretch stretch =
                new Stretch(range.from(), read.size() < stretchRows ? range.to() : last.successor(), rows, bytes);
        usedBytes += bytes;
        while (usedBytes > capacityBytes && !oldestFirst.isEmpty()) {
            Stretch oldest = oldestFirst.remove();
            stretches.remove(oldest.from());
            usedBytes -= oldest.bytes();
        }
        stretches.put(stretch.from(), stretch);
        oldestFirst.add(stretch);
    }

    private static final class Layer {
        private final Iterator<Map.Entry<Key, byte[]>> rest;
        Map.@Nullable Entry<Key, byte[]> head;

        Layer(NavigableMap<Key, byte[]> rows, Range range) {
            rest = rows.subMap(range.from(), range.to()).entrySet().iterator();
            head = rest.hasNext() ? rest.next() : null;
        }

        void pass(Key key) {
            if (head != null && head.getKey().equals(key)) {
                head = rest.hasNext() ? rest.next() : null;
            }
        }
    }
}
