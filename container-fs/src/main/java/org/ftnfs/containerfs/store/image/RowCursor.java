package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import org.ftnfs.diskdriver.Disk;
import org.jspecify.annotations.Nullable;

/** Walks a range of the index, a few rows at a time. */
final class RowCursor {
    private final Disk disk;
    private final byte[] to;
    private final int stepRows;
    private final ArrayDeque<Disk.Row> ready = new ArrayDeque<>();
    private byte @Nullable [] from;

    RowCursor(Disk disk, byte[] from, byte[] to, int stepRows) {
        this.disk = disk;
        this.from = from;
        this.to = to;
        this.stepRows = stepRows;
    }

    /** Returns the least key above this one. */
    static byte[] after(byte[] key) {
        return Arrays.copyOf(key, key.length + 1);
    }

    Disk.@Nullable Row next() throws IOException {
        if (ready.isEmpty() && from != null) {
            List<Disk.Row> rows = disk.scan(from, to, stepRows);
            ready.addAll(rows);
            from = rows.size() < stepRows ? null : after(ready.getLast().key());
        }
        return ready.poll();
    }
}
