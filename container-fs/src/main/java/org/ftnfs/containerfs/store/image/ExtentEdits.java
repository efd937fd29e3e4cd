package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;

/**
 * Collects the changes that one batch makes to extents, and keeps the segments' live counts in step with them. The
 * index does not show a batch before its commit, so this class remembers what the batch has edited or removed.
 */
final class ExtentEdits {
    /** Range deletions slow every later lookup, so they are kept for large files. */
    private static final int MAX_SINGLE_DELETES = 1024;

    private final Disk disk;
    private final Segments segments;
    private final IndexBatch batch;
    private final Map<ObjectId, Extent> edited = new TreeMap<>();
    private final Map<Long, Long> firstRemovedObject = new HashMap<>();

    private long firstNewFile = Long.MAX_VALUE;

    ExtentEdits(Disk disk, Segments segments, IndexBatch batch) {
        this.disk = disk;
        this.segments = segments;
        this.batch = batch;
    }

    /** Spares the lookups for all files from this id on, if the index has no extent of any. New files have such ids. */
    void expectNewFrom(long file) throws IOException {
        if (disk.scan(IndexKeys.extent(new ObjectId(file, 0)), IndexKeys.EXTENTS_TO, 1)
                .isEmpty()) {
            firstNewFile = file;
        }
    }

    /** Frees the file's pages from {@code fromPage} on. It must come before any other edit of that file. */
    void cut(long file, long fromPage) throws IOException {
        if (file >= firstNewFile) {
            return;
        }
        ObjectId first = ObjectId.holding(file, fromPage);
        if (first.slotsFrom(fromPage) != ObjectId.ALL_SLOTS) {
            free(edit(first), first.slotsFrom(fromPage));
            first = new ObjectId(file, first.index() + 1);
        }
        firstRemovedObject.put(file, first.index());
        List<byte[]> keys = new ArrayList<>();
        RowCursor rows = new RowCursor(disk, IndexKeys.extent(first), IndexKeys.extentsEnd(file), 4096);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            free(Extent.decode(row.value()), ObjectId.ALL_SLOTS);
            if (keys.size() <= MAX_SINGLE_DELETES) {
                keys.add(row.key());
            }
        }
        if (keys.size() > MAX_SINGLE_DELETES) {
            batch.deleteRange(IndexKeys.extent(first), IndexKeys.extentsEnd(file));
        } else {
            keys.forEach(batch::delete);
        }
    }

    /** Returns the object's extent as this batch has it. The caller changes it, and {@link #finish} writes it. */
    Extent edit(ObjectId id) throws IOException {
        Extent extent = edited.get(id);
        if (extent == null) {
            boolean removed = id.index() >= firstRemovedObject.getOrDefault(id.file(), Long.MAX_VALUE);
            extent = removed || id.file() >= firstNewFile ? new Extent() : IndexReader.extent(disk, id);
            edited.put(id, extent);
        }
        return extent;
    }

    int count() {
        return edited.size();
    }

    /** Turns the slots into holes. No other extent points at their places, so the bytes are dead at once. */
    void free(Extent extent, int slots) {
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            Extent.Place place = extent.place(slot);
            if (place != null && ObjectId.has(slots, slot)) {
                extent.setPlace(slot, null);
                if (!place.isLost()) {
                    segments.addLive(place.segment(), -place.footprint());
                }
            }
        }
    }

    void finish() {
        edited.forEach((id, extent) -> {
            if (extent.slots() == 0) {
                batch.delete(IndexKeys.extent(id));
            } else {
                batch.put(IndexKeys.extent(id), extent.encode());
            }
        });
    }
}
