package org.ftnfs.containerfs.store.cache;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;
import org.ftnfs.containerfs.store.image.RowStretch;
import org.jspecify.annotations.Nullable;

/**
 * Serves long passes over rows of any type, from memory of its own, so that they evict nothing that clients use.
 *
 * <p>A window holds the current rows of one range. It starts as the disk's rows with the held changes laid over them,
 * and takes every later change as it is applied. So a checkpoint does not affect it. Windows never overlap.
 */
final class Walks {
    private static final int WINDOW_OVERHEAD_BYTES = 128;
    private static final int MAX_WINDOW_BYTES = 1 << 20;
    private static final int FIRST_ROWS = 64;
    private static final int MAX_ROWS = 8192;

    private record Load(Key from) {}

    private final Reads reads;
    private final Generations generations;
    private final long capacityBytes;
    private final long windowBytes;
    private final NavigableMap<Key, Window> windows = new TreeMap<>();
    private final Set<Window> leastRecentFirst = new LinkedHashSet<>();
    private long usedBytes;

    Walks(Reads reads, Generations generations, long capacityBytes) {
        this.reads = reads;
        this.generations = generations;
        this.capacityBytes = Math.min(capacityBytes, 16L * MAX_WINDOW_BYTES);
        windowBytes = this.capacityBytes / 16;
    }

    Scan walk(Key from, Key to, int limit) throws CacheMiss {
        if (from.type() != to.type() || limit < 1) {
            throw new IllegalArgumentException("cannot walk " + limit + " rows from " + from + " to " + to);
        }
        List<Map.Entry<Key, byte[]>> rows = new ArrayList<>();
        for (Key next = from; next.compareTo(to) < 0; ) {
            Window window = windowOf(next);
            if (window == null) {
                if (rows.isEmpty()) {
                    throw load(next, to, limit);
                }
                return new Scan(rows, false);
            }
            window.use();
            for (Map.Entry<Key, byte[]> row : window.rows.subMap(next, to).entrySet()) {
                if (rows.size() == limit) {
                    return new Scan(rows, false);
                }
                rows.add(Map.entry(row.getKey(), row.getValue()));
            }
            next = window.end;
        }
        return new Scan(rows, true);
    }

    /** Gives null unless a window covers the key. The value of an absent row is empty. */
    byte @Nullable [] valueOf(Key key) {
        Window window = windowOf(key);
        return window == null ? null : window.rows.getOrDefault(key, Effects.DELETED);
    }

    void onPut(Key key, byte[] value) {
        Window window = windowOf(key);
        if (window != null) {
            window.put(key, value);
            evictBeyondCapacity(window);
        }
    }

    /** Drops the windows that no walk has used since the last call, so that changes stop paying for them. */
    void dropIdle() {
        for (Window window : List.copyOf(leastRecentFirst)) {
            if (window.isIdle) {
                drop(window);
            }
            window.isIdle = true;
        }
    }

    void clear() {
        windows.clear();
        leastRecentFirst.clear();
        usedBytes = 0;
    }

    private @Nullable Window windowOf(Key key) {
        Map.Entry<Key, Window> floor = windows.isEmpty() ? null : windows.floorEntry(key);
        return floor != null && key.compareTo(floor.getValue().end) < 0 ? floor.getValue() : null;
    }

    /** A load goes past the range that was asked for, and further each time that it continues the window before. */
    private CacheMiss load(Key from, Key to, int limit) {
        Map.Entry<Key, Window> before = windows.floorEntry(from);
        int continued = before != null && before.getValue().end.equals(from) ? 4 * before.getValue().askedRows : 0;
        int rows = Math.min(MAX_ROWS, Math.max(Math.max(FIRST_ROWS, limit), continued));
        Key endOfType = Key.of(from.type(), -1L);
        Key end = to.compareTo(endOfType) > 0 ? to : endOfType;
        long bytes = windowBytes;
        return reads.miss(
                new Load(from),
                disk -> RowStretch.read(disk, from, end, rows, bytes),
                loaded -> install(from, loaded, rows));
    }

    /** Whatever has changed since the read began is still held, because a generation outlasts the older reads. */
    private void install(Key from, RowStretch loaded, int askedRows) {
        if (windowOf(from) != null) {
            return;
        }
        Window window = new Window(from, loaded, askedRows);
        Key following = windows.higherKey(from);
        if (following != null && following.compareTo(window.end) < 0) {
            window.endAt(following);
        }
        windows.put(from, window);
        window.use();
        layOver(window, generations.frozen);
        layOver(window, generations.active);
        evictBeyondCapacity(window);
    }

    /** Rows that are read singly are held in no order, so this is one pass over them, whose number has a bound. */
    private static void layOver(Window window, Generation generation) {
        Map<Key, byte[]> held = window.from.type().access() == Key.Access.ORDERED
                ? generation.sortedRows().subMap(window.from, window.end)
                : generation.keys;
        held.forEach((key, value) -> {
            if (key.type() == window.from.type() && key.compareTo(window.from) >= 0 && key.compareTo(window.end) < 0) {
                window.put(key, value);
            }
        });
    }

    @SuppressWarnings("ReferenceEquality")
    private void evictBeyondCapacity(Window kept) {
        while (usedBytes > capacityBytes && leastRecentFirst.iterator().next() != kept) {
            drop(leastRecentFirst.iterator().next());
        }
    }

    private void drop(Window window) {
        windows.remove(window.from);
        leastRecentFirst.remove(window);
        usedBytes -= window.bytes;
    }

    private final class Window {
        final Key from;
        final NavigableMap<Key, byte[]> rows;
        final int askedRows;
        Key end;
        long bytes;
        boolean isIdle;

        Window(Key from, RowStretch loaded, int askedRows) {
            this.from = from;
            this.askedRows = askedRows;
            rows = loaded.rows();
            end = loaded.end();
            count(WINDOW_OVERHEAD_BYTES + loaded.bytes());
        }

        void use() {
            isIdle = false;
            leastRecentFirst.remove(this);
            leastRecentFirst.add(this);
        }

        /** A window that grows too large gives up the end of its range, but never its first row. */
        void put(Key key, byte[] value) {
            byte[] old = value.length == 0 ? rows.remove(key) : rows.put(key, value);
            count((value.length == 0 ? 0 : RowStretch.sizeOf(key, value))
                    - (old == null ? 0 : RowStretch.sizeOf(key, old)));
            while (bytes > 2 * windowBytes && rows.size() > 1) {
                endAt(rows.lastKey());
            }
        }

        void endAt(Key newEnd) {
            end = newEnd;
            Map<Key, byte[]> beyond = rows.tailMap(newEnd, true);
            beyond.forEach((key, value) -> count(-RowStretch.sizeOf(key, value)));
            beyond.clear();
        }

        private void count(long moreBytes) {
            bytes += moreBytes;
            usedBytes += moreBytes;
        }
    }
}
