package org.ftnfs.containerfs.store.cache;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;
import org.ftnfs.diskdriver.Disk;
import org.jspecify.annotations.Nullable;

/** Answers scans of ordered keys, by laying the generations over ranges of rows that were read from the disk. */
final class RangeCache {
    private static final int RANGE_OVERHEAD_BYTES = 256;

    /** The disk's rows in [from, to), without those that were shadowed when they arrived. */
    private record LoadedRange(Key from, Key to, NavigableMap<Key, byte[]> rows, long bytes) {}

    private record Range(Key from, Key to) {}

    private final Reads reads;
    private final Generations generations;
    private final long capacityBytes;
    private final int rowsPerLoad;
    private final NavigableMap<Key, LoadedRange> loadedRanges = new TreeMap<>();
    private final ArrayDeque<LoadedRange> oldestFirst = new ArrayDeque<>();
    private long usedBytes;

    RangeCache(Reads reads, Generations generations, long capacityBytes) {
        this.reads = reads;
        this.generations = generations;
        this.capacityBytes = capacityBytes;
        rowsPerLoad = (int) Math.min(1024, capacityBytes / 2048);
    }

    Scan scan(Key from, Key to, int limit) throws CacheMiss {
        List<Map.Entry<Key, byte[]>> rows = new ArrayList<>();
        Key next = from;
        while (next.compareTo(to) < 0) {
            Map.Entry<Key, LoadedRange> floor = loadedRanges.floorEntry(next);
            if (floor == null || floor.getValue().to().compareTo(next) <= 0) {
                if (rows.isEmpty()) {
                    throw load(new Range(next, to));
                }
                return new Scan(rows, false);
            }
            LoadedRange loaded = floor.getValue();
            Key end = loaded.to().compareTo(to) < 0 ? loaded.to() : to;
            if (!merge(loaded, new Range(next, end), limit, rows)) {
                return new Scan(rows, false);
            }
            next = end;
        }
        return new Scan(rows, true);
    }

    /** A loaded range is valid only as long as all changes made since it was read still shadow it. */
    void clear() {
        loadedRanges.clear();
        oldestFirst.clear();
        usedBytes = 0;
    }

    /** Adds the range's current rows to {@code out}, and tells whether all of them fitted within the limit. */
    private boolean merge(LoadedRange loaded, Range range, int limit, List<Map.Entry<Key, byte[]>> out) {
        List<Layer> newestFirst = List.of(
                new Layer(generations.active.sortedRows(), range),
                new Layer(generations.frozen.sortedRows(), range),
                new Layer(loaded.rows(), range));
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
                disk -> disk.scan(range.from().bytes(), range.to().bytes(), rowsPerLoad),
                rows -> install(range, rows));
    }

    private void install(Range range, List<Disk.Row> read) {
        NavigableMap<Key, byte[]> rows = new TreeMap<>();
        long bytes = RANGE_OVERHEAD_BYTES;
        Key last = range.from();
        for (Disk.Row row : read) {
            last = new Key(row.key());
            if (generations.valueOf(last) == null) {
                rows.put(last, row.value());
                bytes += KeyCache.sizeOf(last, row.value());
            }
        }
        LoadedRange loaded =
                new LoadedRange(range.from(), read.size() < rowsPerLoad ? range.to() : last.successor(), rows, bytes);
        usedBytes += bytes;
        while (usedBytes > capacityBytes && !oldestFirst.isEmpty()) {
            LoadedRange oldest = oldestFirst.remove();
            loadedRanges.remove(oldest.from());
            usedBytes -= oldest.bytes();
        }
        loadedRanges.put(loaded.from(), loaded);
        oldestFirst.add(loaded);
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
