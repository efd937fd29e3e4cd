package org.ftnfs.containerfs.store;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.diskdriver.Page;

/** The volume as the disk holds it. Every method blocks; while the node serves, only the checkpoint lane calls them. */
final class DiskImage {
    private static final long MAX_OWN_VECTOR_BYTES = 16 << 20;
    private static final int MIN_SEGMENT_CONTAINERS = 16;

    enum Stage {
        SERVING,
        STOPPING,
        FILLING,
        FILLED
    }

    /** A frozen generation and what the manifest is to say of it. */
    record Checkpoint(
            Generation generation, History history, Stage stage, long firstJournal, long vectorsNeededAfter) {}

    /**
     * The disk after a job.
     *
     * @param freedBytes what has died in segments that still live
     * @param deadSegments to be deleted once older reads have ended
     * @param unlinking files of dead segments are left to delete
     * @param untidy compaction has work
     * @param squeezable compaction has work if space is low
     * @param overgrown more is dead than lives
     */
    record Report(
            Disk.Space space,
            Disk.Upkeep index,
            long liveBytes,
            long freedBytes,
            long vectorsAfter,
            List<Long> deadSegments,
            long movedBytes,
            boolean unlinking,
            boolean untidy,
            boolean squeezable,
            boolean overgrown) {}

    /** What a joining disk has in common with the primary's, and its own vectors since. */
    record Base(long sharedSequence, List<byte[]> ownVectors, Report report) {}

    private final Disk disk;
    private final Manifest manifest;
    private final Segments segments;
    private final VectorLog vectors;
    private final Compactor compactor;
    private long highestFileWritten;

    DiskImage(Disk disk, Manifest manifest, StoreOptions options) throws IOException {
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
    Report write(Checkpoint checkpoint) throws IOException {
        Generation generation = checkpoint.generation();
        IndexBatch batch = new IndexBatch();
        writePages(generation, checkpoint.history().position(), batch);
        List<Key> keys = new ArrayList<>(generation.keys.keySet());
        keys.addAll(generation.orderedKeys.keySet());
        keys.sort(null);
        for (Key key : keys) {
            byte[] value = Objects.requireNonNull(generation.mapOf(key).get(key));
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
            vectors.appendWhileFilling(batch, generation, keys);
        } else {
            manifest.history = checkpoint.history();
            if (checkpoint.stage() == Stage.FILLED) {
                vectors.clear(batch);
            } else {
                vectors.append(batch, generation, keys, checkpoint.vectorsNeededAfter());
            }
        }
        manifest.record(batch);
        return commit(batch, 0);
    }

    Report compact(boolean spaceIsLow) throws IOException {
        IndexBatch batch = new IndexBatch();
        return commit(batch, compactor.step(batch, spaceIsLow));
    }

    Report delete(List<Long> deadSegments, long firstLiveJournal) throws IOException {
        segments.unlink(deadSegments, manifest.clean);
        return deleteJournals(firstLiveJournal);
    }

    /** Leaves the segments' files to a later {@link #delete}. */
    Report deleteQuietly(List<Long> deadSegments, long firstLiveJournal) throws IOException {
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
    Base beginFill(History primary, long primaryVectorsAfter) throws IOException {
        long shared = manifest.history.sharedWith(primary);
        List<byte[]> own = shared < primaryVectorsAfter ? null : vectors.readAfter(shared, MAX_OWN_VECTOR_BYTES);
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
            return new Base(History.NOTHING_SHARED, List.of(), report(List.of(), 0));
        }
        return new Base(shared, own, report(List.of(), 0));
    }

    void close() throws IOException {
        segments.closeTail();
    }

    private void writePages(Generation generation, Position position, IndexBatch batch) throws IOException {
        ExtentEdits edits = new ExtentEdits(disk, segments, batch);
        // A probe from any lower id could have to pass the deleted extents of a huge file.
        OptionalLong firstUnseen = generation.images.stream()
                .mapToLong(image -> image.id().file())
                .filter(file -> file > highestFileWritten)
                .min();
        if (firstUnseen.isPresent()) {
            edits.expectNewFrom(firstUnseen.getAsLong());
        }
        for (Map.Entry<Long, Long> cut : generation.cuts.entrySet()) {
            edits.cut(cut.getKey(), cut.getValue());
        }
        Packer packer = new Packer(segments, batch);
        List<Generation.Image> images = new ArrayList<>(generation.images);
        images.sort(Comparator.comparing(Generation.Image::id));
        for (Generation.Image image : images) {
            highestFileWritten = Math.max(highestFileWritten, image.id().file());
            Extent extent = edits.edit(image.id());
            edits.free(extent, image.slots());
            List<Packer.Piece> pieces = new ArrayList<>();
            for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
                Page page = image.pages()[slot];
                if (page != null) {
                    ByteBuffer bytes = page.view();
                    pieces.add(new Packer.Piece(slot, bytes, Extent.checksumOf(bytes), position));
                } else if (ObjectId.has(image.lostSlots(), slot)) {
                    extent.places[slot] = Extent.Place.lost(position);
                }
            }
            packer.add(image.id(), extent, pieces);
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
                segments.liveBytes() * 2 < segments.totalBytes());
    }
}
