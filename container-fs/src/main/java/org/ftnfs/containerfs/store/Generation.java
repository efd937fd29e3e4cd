package org.ftnfs.containerfs.store;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/** What changed between two checkpoints. Once frozen it does not change, and the checkpoint's thread reads it. */
final class Generation {
    /** The value of a deleted or absent key. No real value is empty. */
    static final byte[] DELETED = {};

    /** The time that an index row takes to write, as the bytes of data that take as long. */
    private static final int ROW_COST_BYTES = 1024;

    private static final int ROW_DISK_BYTES = 256;

    /** An object's changed slots. A changed slot with no page is a hole, or else lost. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Image(
            ObjectId id, int slots, int lostSlots, @Nullable Page[] pages) {}

    final Map<Key, byte[]> keys;
    final NavigableMap<Key, byte[]> orderedKeys = new TreeMap<>();

    /** For each file, the lowest page it was cut at. Cuts come before this generation's pages. */
    final Map<Long, Long> cuts = new HashMap<>();

    final List<CacheObject> objects = new ArrayList<>();

    /** Filled when the generation is frozen. */
    final List<Image> images = new ArrayList<>();

    int pageCount;

    /** The pages that became holes. Their space on the disk returns only after this generation is written. */
    long punchedPages;

    /** A long name or link target counts as several rows, on the heap and on the disk alike. */
    private int extraRows;

    Generation(int expectedKeys) {
        keys = new HashMap<>(expectedKeys * 4 / 3);
    }

    void put(Key key, byte[] value) {
        byte[] old = mapOf(key).put(key, value);
        extraRows += extraRowsOf(key, value) - (old == null ? 0 : extraRowsOf(key, old));
    }

    Map<Key, byte[]> mapOf(Key key) {
        return key.type().access == Key.Access.ORDERED ? orderedKeys : keys;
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

    /** The key is stored again in a modification vector. */
    private static int extraRowsOf(Key key, byte[] value) {
        return (2 * key.bytes().length + value.length) / ROW_DISK_BYTES;
    }
}
