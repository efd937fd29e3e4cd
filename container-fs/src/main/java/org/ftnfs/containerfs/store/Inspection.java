package org.ftnfs.containerfs.store;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.diskdriver.Disk;
import org.jspecify.annotations.Nullable;

/** Reads the last checkpoint of a disk that no node is using, and changes nothing. It blocks. */
public final class Inspection {
    private static final int STEP_ROWS = 1024;

    public interface RowVisitor {
        void visit(Key key, byte[] value) throws IOException;
    }

    public interface PageVisitor {
        /** The bytes are null if the page is damaged, and otherwise good until the visit ends. */
        void visit(long file, long page, @Nullable ByteBuffer bytes) throws IOException;
    }

    private final Disk disk;

    public Inspection(Disk disk) {
        this.disk = disk;
    }

    /** A disk that is being filled holds no volume. */
    public boolean isFilling() throws IOException {
        return Manifest.read(disk).filling;
    }

    public Position position() throws IOException {
        return Manifest.read(disk).history.position();
    }

    /** The name of the memory log that may continue this disk, which is empty if there is none. */
    @API(status = API.Status.INTERNAL)
    public String memoryLog() throws IOException {
        return Manifest.read(disk).memoryLog;
    }

    /** The bytes of file data. */
    public long liveBytes() throws IOException {
        long bytes = 0;
        RowCursor rows = new RowCursor(disk, IndexKeys.SEGMENTS_FROM, IndexKeys.SEGMENTS_TO, STEP_ROWS);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            bytes += ByteBuffer.wrap(row.value()).getLong(Integer.BYTES);
        }
        return bytes;
    }

    /** The first rows from {@code from} to just before {@code to}. */
    public List<Map.Entry<Key, byte[]>> scan(Key from, Key to, int limit) throws IOException {
        return disk.scan(from.bytes(), to.bytes(), limit).stream()
                .map(row -> Map.entry(new Key(row.key()), row.value()))
                .toList();
    }

    public byte @Nullable [] get(Key key) throws IOException {
        return disk.get(key.bytes());
    }

    public void forEachRow(Key.Type type, RowVisitor visitor) throws IOException {
        RowCursor rows =
                new RowCursor(disk, new byte[] {type.letter}, new byte[] {(byte) (type.letter + 1)}, STEP_ROWS);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            visitor.visit(new Key(row.key()), row.value());
        }
    }

    /** Visits every page in the order of files, and reports where the index and the segments disagree. */
    public void forEachPage(PageVisitor visitor, Consumer<String> faults) throws IOException {
        Map<Long, Long> liveBytes = new HashMap<>();
        RowCursor rows = new RowCursor(disk, IndexKeys.EXTENTS_FROM, IndexKeys.EXTENTS_TO, STEP_ROWS);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            ObjectId id = IndexKeys.objectOf(row.key());
            Extent extent = Extent.decode(row.value());
            checkOwners(id, extent, liveBytes, faults);
            visitPages(id, extent, ObjectId.ALL_SLOTS, visitor);
        }
        checkSegments(liveBytes, faults);
    }

    /** Visits the pages of one file that are neither holes nor garbage, in order. */
    public void forEachPageOf(long file, PageVisitor visitor) throws IOException {
        Garbage garbage = Garbage.decode(get(Garbage.keyOf(file)));
        RowCursor rows =
                new RowCursor(disk, IndexKeys.extent(new ObjectId(file, 0)), IndexKeys.extentsEnd(file), STEP_ROWS);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            ObjectId id = IndexKeys.objectOf(row.key());
            visitPages(id, Extent.decode(row.value()), ObjectId.ALL_SLOTS & ~garbage.slotsOf(id), visitor);
        }
    }

    private void visitPages(ObjectId id, Extent extent, int slots, PageVisitor visitor) throws IOException {
        ObjectReader reader = new ObjectReader(disk);
        reader.want(id, extent, slots);
        try {
            reader.read();
            ObjectReader.Loaded loaded = reader.objects().get(0);
            for (int rest = loaded.readSlots(); rest != 0; rest &= rest - 1) {
                int slot = Integer.numberOfTrailingZeros(rest);
                var image = loaded.images()[slot];
                visitor.visit(id.file(), id.page(slot), image == null ? null : image.nioBuffer());
            }
        } finally {
            reader.release();
        }
    }

    private void checkOwners(ObjectId id, Extent extent, Map<Long, Long> liveBytes, Consumer<String> faults)
            throws IOException {
        Extent.Place last = null;
        for (Extent.Place place : extent.places) {
            if (place == null || place.isLost()) {
                continue;
            }
            liveBytes.merge(place.segment(), (long) place.footprint(), Long::sum);
            if (last == null || last.segment() != place.segment() || last.container() != place.container()) {
                byte[] owners = disk.get(IndexKeys.owners(place.segment(), place.container()));
                if (owners == null || !Owners.decode(owners).contains(id)) {
                    faults.accept(
                            "a container of segment %x does not list file %d".formatted(place.segment(), id.file()));
                }
            }
            last = place;
        }
    }

    private void checkSegments(Map<Long, Long> liveBytes, Consumer<String> faults) throws IOException {
        List<Long> files = disk.list(Disk.Area.SEGMENTS);
        Set<Long> unlisted = new TreeSet<>(files);
        RowCursor rows = new RowCursor(disk, IndexKeys.SEGMENTS_FROM, IndexKeys.SEGMENTS_TO, STEP_ROWS);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            long number = IndexKeys.first(row.key());
            long counted = ByteBuffer.wrap(row.value()).getLong(Integer.BYTES);
            long held = liveBytes.getOrDefault(number, 0L);
            liveBytes.remove(number);
            if (!unlisted.remove(number)) {
                faults.accept("the file of segment %x is missing".formatted(number));
            }
            if (counted != held) {
                faults.accept("segment %x counts %d live bytes, but holds %d".formatted(number, counted, held));
            }
        }
        liveBytes.keySet().forEach(number -> faults.accept("extents point at the freed segment %x".formatted(number)));
        // After a crash, the next start deletes them.
        if (Manifest.read(disk).clean) {
            unlisted.forEach(number -> faults.accept("segment %x is leaked".formatted(number)));
        }
    }
}
