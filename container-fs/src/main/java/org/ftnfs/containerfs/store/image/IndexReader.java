package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.format.SegmentRow;
import org.ftnfs.diskdriver.Disk;

/** Reads rows of the index without changing anything, so any lane may use it. */
@API(status = API.Status.INTERNAL)
public final class IndexReader {
    private static final int STEP_ROWS = 4096;

    private IndexReader() {}

    /** Gives the values in the order of the keys. The value of an absent row is empty. */
    public static List<byte[]> values(Disk disk, List<Key> keys) throws IOException {
        List<byte[]> values = new ArrayList<>(keys.size());
        for (Key key : keys) {
            values.add(Objects.requireNonNullElse(disk.get(key.bytes()), Effects.DELETED));
        }
        return values;
    }

    public static void forEachRow(Disk disk, Key.Type type, Inspection.RowVisitor visitor) throws IOException {
        RowCursor rows =
                new RowCursor(disk, new byte[] {type.letter()}, new byte[] {(byte) (type.letter() + 1)}, STEP_ROWS);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            visitor.visit(new Key(row.key()), row.value());
        }
    }

    /** Sums up the live bytes of all segments. */
    public static long liveBytes(Disk disk) throws IOException {
        long bytes = 0;
        RowCursor rows = segments(disk);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            bytes += SegmentRow.decode(row.value()).liveBytes();
        }
        return bytes;
    }

    static RowCursor segments(Disk disk) {
        return new RowCursor(disk, IndexKeys.SEGMENTS_FROM, IndexKeys.SEGMENTS_TO, STEP_ROWS);
    }

    /** The extent is empty if the index has none for this object. */
    static Extent extent(Disk disk, ObjectId id) throws IOException {
        byte[] value = disk.get(IndexKeys.extent(id));
        return value == null ? new Extent() : Extent.decode(value);
    }
}
