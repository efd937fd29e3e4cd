package org.ftnfs.containerfs.store.cache;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.format.FrozenChanges;
import org.ftnfs.diskdriver.Page;

/**
 * The changes between two checkpoints. Only the last value of each row and page is kept, so no state between two
 * checkpoints can be recovered from it. Once it is frozen its rows stay, and the checkpoint lane reads them.
 */
final class Generation {

    /** Writing a row to the index takes about as long as writing this much data. */
    private static final int ROW_COST_BYTES = 1024;

    private static final int ROW_DISK_BYTES = 256;

    final Map<Key, byte[]> keys;

    /** These are the rows of the types that are read in ranges. */
    private final ChangedRows orderedKeys;

    /** This has the first of those rows in order. Only a scan needs it, so a backup never fills it. */
    private final NavigableMap<Key, byte[]> sorted = new TreeMap<>();

    /** This has the lowest page at which each file was cut. The cuts take effect before this generation's pages. */
    final Map<Long, Long> cuts = new HashMap<>();

    final List<CacheObject> objects = new ArrayList<>();

    /** This list is empty until the generation is frozen. */
    final List<FrozenChanges.ChangedObject> frozenObjects = new ArrayList<>();

    int pageCount;

    /** This counts the pages that became holes. Their space returns only after the generation is written. */
    long punchedPages;

    /** A long name or link target counts as several rows, on the heap and on the disk alike. */
    private int extraRows;

    Generation() {
        keys = new ChangedRows(0);
        orderedKeys = new ChangedRows(0);
    }

    /** Expects about as many rows as the previous generation had. */
    Generation(Generation previous) {
        keys = new ChangedRows(previous.keys.size());
        orderedKeys = new ChangedRows(previous.orderedKeys.size());
    }

    void put(Key key, byte[] value) {
        byte[] old = mapOf(key).put(key, value);
        if (old != null && key.type().access() == Key.Access.ORDERED) {
            sorted.replace(key, value);
        }
        extraRows += extraRowsOf(key, value) - (old == null ? 0 : extraRowsOf(key, old));
    }

    /** Gives the rows of the types that are read in ranges. The view is valid until the next change. */
    NavigableMap<Key, byte[]> sortedRows() {
        orderedKeys.forEachFrom(sorted.size(), sorted::put);
        return sorted;
    }

    FrozenChanges changes() {
        return new FrozenChanges(keys, orderedKeys, cuts, frozenObjects);
    }

    Map<Key, byte[]> mapOf(Key key) {
        return key.type().access() == Key.Access.ORDERED ? orderedKeys : keys;
    }

    long cutOf(long file) {
        return cuts.isEmpty() ? Long.MAX_VALUE : cuts.getOrDefault(file, Long.MAX_VALUE);
    }

    int rowCount() {
        return keys.size() + orderedKeys.size() + cuts.size() + objects.size() + extraRows;
    }

    long costBytes() {
        return (long) pageCount * Page.BYTES + (long) rowCount() * ROW_COST_BYTES;
    }

    long diskBytes() {
        return (long) pageCount * Page.BYTES + (long) rowCount() * ROW_DISK_BYTES;
    }

    /** The key counts twice, because it is stored again in a modification vector. */
    private static int extraRowsOf(Key key, byte[] value) {
        return (2 * key.bytes().length + value.length) / ROW_DISK_BYTES;
    }
}
