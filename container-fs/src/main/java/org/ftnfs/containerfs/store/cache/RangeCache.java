package org.ftnfs.containerfs.store.cache;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;
import org.ftnfs.diskdriver.Disk;
import org.jspecify.annotations.Nullable;

/**
 * Answers scans of ordered keys, by laying the generations over ranges of rows that were read from the disk. The ranges
 * do not overlap. Each takes in a generation's changes as that retires, so it stays valid across checkpoints.
 */
final class RangeCache {
    private static final int RANGE_OVERHEAD_BYTES = 256;

    /** The disk's rows in [from, to). Those that a held change shadows may be missing or out of date. */
    private static final class LoadedRange {
        final Key from;
        final Key to;
        final NavigableMap<Key, byte[]> rows = new TreeMap<>();
        long bytes = RANGE_OVERHEAD_BYTES;

        LoadedRange(Key from, Key to) {
            this.from = from;
            this.to = to;
        }

        /** An empty value deletes the row. This gives the number of bytes by which the range has grown. */
        long put(Key key, byte[] value) {
            byte[] old = value.length == 0 ? rows.remove(key) : rows.put(key, value);
            long growth = (value.length == 0 ? 0L : KeyCache.sizeOf(key, value))
                    - (old == null ? 0 : KeyCache.sizeOf(key, old));
            bytes += growth;
            return growth;
        }
    }

    private record Range(Key from, Key to) {}

    private final Reads reads;
    private final Generations generations;
    private final long capacityBytes;
    private final int rowsPerLoad;
    private final NavigableMap<Key, LoadedRange> loadedRanges = new TreeMap<>();
    private final Set<LoadedRange> oldestFirst = new LinkedHashSet<>();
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
            LoadedRange loaded = rangeWith(next);
            if (loaded == null) {
                if (rows.isEmpty()) {
                    throw load(new Range(next, to));
                }
                return new Scan(rows, false);
            }
            Key end = loaded.to.compareTo(to) < 0 ? loaded.to : to;
            if (!merge(loaded, new Range(next, end), limit, rows)) {
                return new Scan(rows, false);
            }
            next = end;
        }
        return new Scan(rows, true);
    }

    /** Takes in the changes that are about to stop shadowing the disk. A range that has grown much is dropped. */
    void retire(Generation written) {
        if (loadedRanges.isEmpty()) {
            return;
        }
        written.changes().orderedRows().forEach((key, value) -> {
            LoadedRange loaded = rangeWith(key);
            if (loaded != null) {
                usedBytes += loaded.put(key, value);
                if (loaded.rows.size() > 2 * rowsPerLoad) {
                    drop(loaded);
                }
            }
        });
        makeRoom(0);
    }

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
                new Layer(loaded.rows, range));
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
        if (rangeWith(range.from()) != null) {
            return;
        }
        Key end = read.size() < rowsPerLoad
                ? range.to()
                : new Key(read.get(read.size() - 1).key()).successor();
        // Filling only the gaps could leave a scan in need of more small ranges than the cache holds.
        List.copyOf(loadedRanges.subMap(range.from(), end).values()).forEach(this::drop);
        LoadedRange loaded = new LoadedRange(range.from(), end);
        for (Disk.Row row : read) {
            Key key = new Key(row.key());
            // A scan must be able to cross a long run of deleted rows, so these must take no room.
            if (generations.valueOf(key) == null) {
                loaded.put(key, row.value());
            }
        }
        makeRoom(loaded.bytes);
        usedBytes += loaded.bytes;
        loadedRanges.put(loaded.from, loaded);
        oldestFirst.add(loaded);
    }

    private @Nullable LoadedRange rangeWith(Key key) {
        Map.Entry<Key, LoadedRange> floor = loadedRanges.floorEntry(key);
        return floor == null || floor.getValue().to.compareTo(key) <= 0 ? null : floor.getValue();
    }

    private void makeRoom(long bytes) {
        while (usedBytes + bytes > capacityBytes && !oldestFirst.isEmpty()) {
            drop(oldestFirst.iterator().next());
        }
    }

    private void drop(LoadedRange loaded) {
        loadedRanges.remove(loaded.from);
        oldestFirst.remove(loaded);
        usedBytes -= loaded.bytes;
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
