package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.Disk;

/** All rows that the index has from some key up to {@code end}, and the bytes of heap that they take. */
@API(status = API.Status.INTERNAL)
public record RowStretch(NavigableMap<Key, byte[]> rows, long bytes, Key end) {
    private static final int ROW_OVERHEAD_BYTES = 112;

    /** The disk is asked for few rows at a time, because a row may have 64 KiB. */
    private static final int STEP_ROWS = 64;

    /** Reads the start of [from, to), and leaves the index's cache as it is. */
    public static RowStretch read(Disk disk, Key from, Key to, int maxRows, long maxBytes) throws IOException {
        NavigableMap<Key, byte[]> rows = new TreeMap<>();
        long bytes = 0;
        byte[] next = from.bytes();
        while (true) {
            List<Disk.Row> step = disk.scanOnce(next, to.bytes(), STEP_ROWS);
            for (Disk.Row row : step) {
                Key key = new Key(row.key());
                if (rows.size() >= maxRows || bytes >= maxBytes) {
                    return new RowStretch(rows, bytes, key);
                }
                rows.put(key, row.value());
                bytes += sizeOf(key, row.value());
            }
            if (step.size() < STEP_ROWS) {
                return new RowStretch(rows, bytes, to);
            }
            next = RowCursor.after(step.get(STEP_ROWS - 1).key());
        }
    }

    public static int sizeOf(Key key, byte[] value) {
        return ROW_OVERHEAD_BYTES + key.bytes().length + value.length;
    }
}
