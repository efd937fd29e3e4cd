package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/**
 * Finds and reads what a joiner lacks, one bounded part at a time. It runs on the read lane, and the source of the fill
 * turns each part into a chunk.
 */
@API(status = API.Status.INTERNAL)
public final class FillWalk {
    /** Vectors are merged up to this many changes, so that what was rewritten often is still sent once. */
    private static final int MAX_MERGED_CHANGES = 1 << 17;

    private static final int ROWS_PER_READ = 128;

    public enum State {
        /** The part has contents, and more may follow. */
        MORE,
        DONE,
        /** Some of the vectors that the walk needs have been dropped. */
        OUTDATED
    }

    public record Part(
            State state,
            Map<Long, Long> cuts,
            Map<Key, byte[]> values,
            ObjectReader pages,
            Map<ObjectId, Integer> holes) {
        Part(State state, Disk disk) {
            this(state, new LinkedHashMap<>(), new LinkedHashMap<>(), new ObjectReader(disk), new HashMap<>());
        }
    }

    /** A range of the index that is still to be sent. Of its extents, only pages from {@code fromPage} on count. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Range(byte[] from, byte[] to, long fromPage) {}

    private final int partPages;
    private final int partRows;
    private final long afterSequence;
    private final long throughSequence;
    private final boolean cutsOnly;
    private final ArrayDeque<byte[]> joinerVectors;
    private final ModificationVectors changes = new ModificationVectors();
    private byte @Nullable [] nextVector;
    private @Nullable Range keyRange;
    private @Nullable Range extentRange;
    private double shareBeforeMerge;
    private double shareMerged;
    private int mergedChanges;
    private volatile double progress;

    private FillWalk(int partPages, long after, long through, List<byte[]> joinerVectors, boolean cutsOnly) {
        this.partPages = partPages;
        this.cutsOnly = cutsOnly;
        this.joinerVectors = new ArrayDeque<>(joinerVectors);
        afterSequence = after;
        throughSequence = through;
        partRows = 2 * partPages;
    }

    /** Walks all shared rows and then all pages, for a full copy. */
    public static FillWalk ofEverything(int partPages) {
        FillWalk walk = new FillWalk(partPages, 0, 0, List.of(), false);
        walk.keyRange = new Range(IndexKeys.SHARED_FROM, IndexKeys.SHARED_TO, 0);
        walk.extentRange = new Range(IndexKeys.EXTENTS_FROM, IndexKeys.EXTENTS_TO, 0);
        return walk;
    }

    /** Walks what this disk's vectors list between two checkpoints, and all that the joiner's vectors list. */
    public static FillWalk ofChanges(
            int partPages, long after, long through, List<byte[]> joinerVectors, boolean cutsOnly) {
        FillWalk walk = new FillWalk(partPages, after, through, joinerVectors, cutsOnly);
        walk.nextVector = IndexKeys.vector(after + 1, 0);
        return walk;
    }

    public double progress() {
        return progress;
    }

    public Part next(Disk disk) throws IOException {
        if (keyRange == null && extentRange == null && changes.size() == 0) {
            if (nextVector == null) {
                return new Part(State.DONE, disk);
            }
            mergeVectors(disk, nextVector);
            // Checkpoints drop vectors while this runs, so only a check after the reading shows that none was missed.
            if (Manifest.read(disk).vectorsAfter > afterSequence) {
                return new Part(State.OUTDATED, disk);
            }
        }
        Part part = new Part(State.MORE, disk);
        if (cutsOnly) {
            takeCuts(part);
        } else if (keyRange != null) {
            takeKeyRange(disk, keyRange, part);
        } else if (!changes.keys.isEmpty()) {
            takeKeys(disk, part);
        } else {
            takePages(disk, part);
        }
        progress = shareMerged - (shareMerged - shareBeforeMerge) * changes.size() / Math.max(1, mergedChanges);
        return part;
    }

    private void mergeVectors(Disk disk, byte[] from) throws IOException {
        while (!joinerVectors.isEmpty() && changes.size() < MAX_MERGED_CHANGES) {
            changes.add(joinerVectors.remove());
        }
        shareBeforeMerge = shareMerged;
        RowCursor rows = new RowCursor(disk, from, IndexKeys.vector(throughSequence + 1, 0), 16);
        while (nextVector != null && changes.size() < MAX_MERGED_CHANGES) {
            Disk.Row row = rows.next();
            if (row == null) {
                nextVector = null;
                shareMerged = 1;
            } else {
                changes.add(row.value());
                nextVector = RowCursor.after(row.key());
                shareMerged = (IndexKeys.first(row.key()) - afterSequence) / (throughSequence - afterSequence + 1.0);
            }
        }
        mergedChanges = changes.size();
    }

    private void takeCuts(Part part) {
        changes.keys.clear();
        changes.slots.clear();
        while (!changes.cuts.isEmpty() && part.cuts().size() < partRows) {
            Map.Entry<Long, Long> cut = changes.cuts.pollFirstEntry();
            part.cuts().put(cut.getKey(), cut.getValue());
        }
    }

    private void takeKeyRange(Disk disk, Range range, Part part) throws IOException {
        RowCursor rows = new RowCursor(disk, range.from(), range.to(), Math.min(partRows, ROWS_PER_READ));
        long bytes = 0;
        while (keyRange != null && hasRoomForValue(part, bytes)) {
            Disk.Row row = rows.next();
            if (row == null) {
                keyRange = null;
            } else {
                part.values().put(new Key(row.key()), row.value());
                bytes += row.value().length;
                keyRange = new Range(RowCursor.after(row.key()), range.to(), 0);
            }
        }
    }

    private void takeKeys(Disk disk, Part part) throws IOException {
        long bytes = 0;
        while (!changes.keys.isEmpty() && hasRoomForValue(part, bytes)) {
            Key key = Objects.requireNonNull(changes.keys.pollFirst());
            byte[] value = IndexReader.values(disk, List.of(key)).get(0);
            part.values().put(key, value);
            bytes += value.length;
        }
    }

    /** Most values are short, but a file's extended attributes may take as much as many pages. */
    private boolean hasRoomForValue(Part part, long bytes) {
        return part.values().size() < partRows && bytes < (long) partPages * Page.BYTES;
    }

    /** Single objects go before tails, so that those within a tail can be left to it. */
    private void takePages(Disk disk, Part part) throws IOException {
        for (int steps = 0; steps < partRows && hasRoom(part); steps++) {
            if (extentRange != null) {
                takeExtents(disk, extentRange, part);
            } else if (!changes.slots.isEmpty()) {
                Map.Entry<ObjectId, Integer> changed = changes.slots.pollFirstEntry();
                ObjectId id = changed.getKey();
                int slots = changed.getValue() & ~id.slotsFrom(changes.cuts.getOrDefault(id.file(), Long.MAX_VALUE));
                if (slots != 0) {
                    Extent extent = IndexReader.extent(disk, id);
                    part.pages().want(id, extent, slots);
                    part.holes().put(id, slots & ~extent.slots());
                }
            } else if (!changes.cuts.isEmpty()) {
                Map.Entry<Long, Long> cut = Objects.requireNonNull(changes.cuts.pollFirstEntry());
                byte[] from = IndexKeys.extent(ObjectId.holding(cut.getKey(), cut.getValue()));
                extentRange = new Range(from, IndexKeys.extentsEnd(cut.getKey()), cut.getValue());
            } else {
                break;
            }
        }
        part.pages().read();
    }

    private void takeExtents(Disk disk, Range range, Part part) throws IOException {
        RowCursor rows = new RowCursor(disk, range.from(), range.to(), 32);
        while (extentRange != null && hasRoom(part)) {
            Disk.Row row = rows.next();
            if (row == null) {
                extentRange = null;
            } else {
                ObjectId id = IndexKeys.objectOf(row.key());
                part.pages().want(id, Extent.decode(row.value()), id.slotsFrom(range.fromPage()));
                extentRange = new Range(RowCursor.after(row.key()), range.to(), range.fromPage());
            }
        }
    }

    private boolean hasRoom(Part part) {
        return part.pages().wantedPages() < partPages && part.pages().objects().size() < partRows;
    }
}
