package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.format.Owners;
import org.ftnfs.containerfs.store.format.SegmentRow;
import org.ftnfs.diskdriver.Disk;

/** Reads and checks the pages of a disk that no node is using, for the offline tools. */
@API(status = API.Status.INTERNAL)
public final class PageWalk {
    private static final int STEP_ROWS = 1024;

    private final Disk disk;

    public PageWalk(Disk disk) {
        this.disk = disk;
    }

    /** Visits every page in the order of files, and reports where the index and the segments disagree. */
    public void forEachPage(Inspection.PageVisitor visitor, Consumer<String> faults) throws IOException {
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

    /** Visits the pages in a range of one file that are neither holes nor garbage, in order. */
    public void forEachPageOf(long file, PageRange range, Inspection.PageVisitor visitor) throws IOException {
        forEachExtent(file, range, (id, extent, slots) -> visitPages(id, extent, slots, visitor));
    }

    /** Counts the same pages, and reads none of them. */
    public long countPages(long file, PageRange range) throws IOException {
        long[] count = {0};
        forEachExtent(file, range, (id, extent, slots) -> count[0] += Integer.bitCount(extent.slots() & slots));
        return count[0];
    }

    private interface ExtentVisitor {
        void visit(ObjectId id, Extent extent, int slots) throws IOException;
    }

    private void forEachExtent(long file, PageRange range, ExtentVisitor visitor) throws IOException {
        Garbage garbage = Garbage.decode(disk.get(Garbage.keyOf(file).bytes()));
        byte[] end = IndexKeys.extent(new ObjectId(file, (range.end() - 1) / ObjectId.SLOTS + 1));
        RowCursor rows = new RowCursor(disk, IndexKeys.extent(ObjectId.holding(file, range.first())), end, STEP_ROWS);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            ObjectId id = IndexKeys.objectOf(row.key());
            int slots = id.slotsFrom(range.first()) & ~id.slotsFrom(range.end()) & ~garbage.slotsOf(id);
            visitor.visit(id, Extent.decode(row.value()), slots);
        }
    }

    private void visitPages(ObjectId id, Extent extent, int slots, Inspection.PageVisitor visitor) throws IOException {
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
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            Extent.Place place = extent.place(slot);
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
        RowCursor rows = IndexReader.segments(disk);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            long number = IndexKeys.first(row.key());
            long counted = SegmentRow.decode(row.value()).liveBytes();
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
        // A crash may leave files that no row lists, and the next start deletes those.
        if (Manifest.read(disk).isClean()) {
            unlisted.forEach(number -> faults.accept("segment %x is leaked".formatted(number)));
        }
    }
}
