package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.History;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.FrozenChanges;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.diskdriver.Page;

/**
 * Writes the volume to the disk. While the node serves, only the checkpoint lane calls it.
 *
 * <p>Each change of the image is one atomic batch of the index, and the containers that the batch points at are synced
 * before it. Containers are never overwritten, and a segment's file is deleted only after a batch has dropped the last
 * reference to it. So a crash at any point leaves the image of some batch, and at worst files that nothing refers to,
 * which the next start deletes.
 */
@API(status = API.Status.INTERNAL)
public final class DiskImage {
    private static final long MAX_OWN_VECTOR_BYTES = 16 << 20;
    private static final int MIN_SEGMENT_CONTAINERS = 16;

    /** Says what a checkpoint means for the manifest. */
    public enum Stage {
        /** The checkpoint is an ordinary one. */
        SERVING,
        /** It is the last of an orderly stop. */
        STOPPING,
        /** It holds part of a fill, so it records no position. */
        FILLING,
        /** It ends a fill, and clears the mark. */
        FILLED
    }

    /**
     * The changes to write, and what the manifest is to say about them.
     *
     * @param firstJournal the journal file that takes the transactions after these changes
     * @param vectorsNeededAfter the modification vectors up to this sequence number may be dropped
     */
    public record Checkpoint(
            FrozenChanges changes, History history, Stage stage, long firstJournal, long vectorsNeededAfter) {}

    /**
     * The state of the disk after a job, which is all that the volume's thread knows of it.
     *
     * @param freedBytes what has died in segments that still live
     * @param deadSegments the segments that this job emptied, to be deleted once older reads have ended
     * @param movedBytes what this job moved, if it was a compaction step
     * @param hasFilesToDelete whether files of dead segments are left from earlier jobs
     * @param compactable whether an ordinary compaction has work
     * @param tightlyCompactable whether a tight compaction has work
     * @param mostlyDead whether less than half of all the segments' bytes live
     * @param filling whether the disk is marked as filling
     */
    public record Report(
            Disk.Space space,
            Disk.Upkeep index,
            long liveBytes,
            long freedBytes,
            long vectorsAfter,
            List<Long> deadSegments,
            long movedBytes,
            boolean hasFilesToDelete,
            boolean compactable,
            boolean tightlyCompactable,
            boolean mostlyDead,
            boolean filling) {}

    /** The last transaction that a joining disk shares with the source, and the disk's own vectors since then. */
    public record FillBase(long sharedSequence, List<byte[]> ownVectors, Report report) {}

    private final Disk disk;
    private final Manifest manifest;
    private final Segments segments;
    private final VectorLog vectors;
    private final Compactor compactor;
    private long highestFileWritten;

    public DiskImage(Disk disk, Manifest manifest, StoreOptions options) throws IOException {
        this.disk = disk;
        this.manifest = manifest;
        // A segment must be small enough to be moved within the reserve.
        long fitting = Math.max(MIN_SEGMENT_CONTAINERS, disk.space().reserveBytes() / 4 / ObjectId.BYTES);
        segments = new Segments(disk, (int) Math.min(options.containersPerSegment(), fitting));
        vectors = new VectorLog(
                disk, manifest, Math.min(options.vectorBytes(), disk.space().totalBytes() / 100));
        compactor = new Compactor(disk, segments, options.containersPerSegment());
    }

    /** Writes and syncs the containers, and then one atomic batch that makes them part of the volume. */
    public Report write(Checkpoint checkpoint) throws IOException {
        FrozenChanges changes = checkpoint.changes();
        IndexBatch batch = new IndexBatch();
        writePages(changes, checkpoint.history().position(), batch);
        List<Key> keys = new ArrayList<>();
        for (Map.Entry<Key, byte[]> row : changes.sortedRows()) {
            Key key = row.getKey();
            byte[] value = row.getValue();
            keys.add(key);
            if (value.length == 0) {
                batch.delete(key.bytes());
            } else {
                batch.put(key.bytes(), value);
            }
        }
        manifest.filling = checkpoint.stage() == Stage.FILLING;
        manifest.clean = checkpoint.stage() == Stage.STOPPING;
        manifest.firstJournal = checkpoint.firstJournal();
        if (manifest.filling) {
            vectors.appendWhileFilling(batch, changes, keys);
        } else {
            manifest.history = checkpoint.history();
            if (checkpoint.stage() == Stage.FILLED) {
                vectors.clear(batch);
            } else {
                vectors.append(batch, changes, keys, checkpoint.vectorsNeededAfter());
            }
        }
        manifest.record(batch);
        return commit(batch, 0);
    }

    /** Runs one bounded step of compaction. A tight one also takes segments of which most still lives. */
    public Report compact(boolean tightly) throws IOException {
        IndexBatch batch = new IndexBatch();
        return commit(batch, compactor.step(batch, tightly));
    }

    /** Deletes obsolete journal files and the files of some dead segments, or of all after the last checkpoint. */
    public Report delete(List<Long> deadSegments, long firstLiveJournal) throws IOException {
        segments.unlink(deadSegments, manifest.clean);
        return deleteJournals(firstLiveJournal);
    }

    /** Deletes obsolete journal files, but leaves the segments' files to a later {@link #delete}. */
    public Report deleteQuietly(List<Long> deadSegments, long firstLiveJournal) throws IOException {
        segments.unlinkLater(deadSegments);
        return deleteJournals(firstLiveJournal);
    }

    private Report deleteJournals(long firstLiveJournal) throws IOException {
        List<Long> journals = new ArrayList<>(disk.list(Disk.Area.JOURNAL));
        journals.removeIf(number -> number >= firstLiveJournal);
        disk.delete(Disk.Area.JOURNAL, journals);
        return report(List.of(), 0);
    }

    /** Marks the disk as filling. It is emptied if the vectors of either side do not reach back to a shared point. */
    public FillBase beginFill(History source, long sourceVectorsAfter) throws IOException {
        long shared = manifest.history.sharedWith(source);
        List<byte[]> own = shared < sourceVectorsAfter ? null : vectors.readAfter(shared, MAX_OWN_VECTOR_BYTES);
        IndexBatch batch = new IndexBatch();
        if (own == null) {
            batch.deleteRange(new byte[] {0}, new byte[] {-1});
            manifest.history = History.EMPTY;
            vectors.clear(batch);
        }
        manifest.filling = true;
        manifest.clean = false;
        manifest.skippedAfter = Manifest.NOTHING_SKIPPED;
        manifest.record(batch);
        disk.commit(batch);
        if (own == null) {
            segments.deleteAll();
            return new FillBase(History.NOTHING_SHARED, List.of(), report(List.of(), 0));
        }
        return new FillBase(shared, own, report(List.of(), 0));
    }

    public void close() throws IOException {
        segments.closeTail();
    }

    private void writePages(FrozenChanges changes, Position position, IndexBatch batch) throws IOException {
        segments.beginCheckpoint();
        ExtentEdits edits = new ExtentEdits(disk, segments, batch);
        // The probe starts above all files written so far, because from a lower id it could have to pass the deleted
        // extents of a huge file.
        OptionalLong firstUnseen = changes.objects().stream()
                .mapToLong(object -> object.id().file())
                .filter(file -> file > highestFileWritten)
                .min();
        if (firstUnseen.isPresent()) {
            edits.expectNewFrom(firstUnseen.getAsLong());
        }
        for (Map.Entry<Long, Long> cut : changes.cuts().entrySet()) {
            edits.cut(cut.getKey(), cut.getValue());
        }
        Packer packer = new Packer(segments, batch, GatheringExperiment.listenerFor(segments));
        List<FrozenChanges.ChangedObject> objects = new ArrayList<>(changes.objects());
        objects.sort(Comparator.comparing(FrozenChanges.ChangedObject::id));
        for (FrozenChanges.ChangedObject object : objects) {
            highestFileWritten = Math.max(highestFileWritten, object.id().file());
            Extent extent = edits.edit(object.id());
            edits.free(extent, object.slots());
            List<Packer.Piece> pieces = new ArrayList<>();
            for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
                Page page = object.pages()[slot];
                if (page != null) {
                    pieces.add(Packer.Piece.ofNewPage(slot, page.view(), position));
                } else if (ObjectId.has(object.lostSlots(), slot)) {
                    extent.setPlace(slot, Extent.Place.lost(position));
                }
            }
            packer.add(object.id(), extent, pieces);
        }
        packer.finish();
        edits.finish();
    }

    private Report commit(IndexBatch batch, long movedBytes) throws IOException {
        List<Long> dead = segments.record(batch);
        disk.commit(batch);
        return report(dead, movedBytes);
    }

    private Report report(List<Long> deadSegments, long movedBytes) throws IOException {
        Disk.Upkeep index = disk.reclaim();
        Disk.Space space = disk.space();
        return new Report(
                space,
                index,
                segments.liveBytes(),
                segments.freedBytes(),
                manifest.vectorsAfter,
                deadSegments,
                movedBytes,
                segments.hasUnlinkable(),
                compactor.hasWork(false, space),
                compactor.hasWork(true, space),
                segments.liveBytes() * 2 < segments.totalBytes(),
                manifest.filling);
    }
}
