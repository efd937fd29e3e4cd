package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.format.Owners;
import org.ftnfs.containerfs.store.format.SegmentRow;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Moves the live pages out of mostly dead segments, the victims, so that their files can be deleted. A page keeps its
 * checksum when it moves, so damage stays visible and is never blessed with a new one.
 */
final class Compactor {
    private static final Logger LOG = LoggerFactory.getLogger(Compactor.class);

    /** One step is short, because a takeover's checkpoint may be waiting behind it. */
    private static final int MAX_OBJECTS_PER_STEP = 8192;

    private static final int MAX_CONTAINERS_PER_STEP = 256;
    private static final int MAX_VICTIMS = 16;

    /** A tight compaction also takes a segment of which one part in this many has died. */
    private static final int MIN_FREED_SHARE = 50;

    private final Disk disk;
    private final Segments segments;
    private final ByteBuffer readBuffer;

    Compactor(Disk disk, Segments segments, int containersPerSegment) {
        this.disk = disk;
        this.segments = segments;
        readBuffer =
                ByteBuffer.allocateDirect(Math.min(MAX_CONTAINERS_PER_STEP, containersPerSegment) * ObjectId.BYTES);
    }

    boolean hasWork(boolean tightly, Disk.Space space) {
        return candidates(tightly, space).findAny().isPresent();
    }

    /** Returns the segments that are worth compacting and whose move fits the disk. */
    private Stream<Segments.Segment> candidates(boolean tightly, Disk.Space space) {
        boolean muchIsDead = segments.liveBytes() * 4 < segments.totalBytes() * 3;
        int livePercent = tightly ? 88 : muchIsDead ? 75 : 50;
        return StreamSupport.stream(segments.all().spliterator(), false).filter(segment -> {
            boolean worthwhile = segment.liveBytes * 100 < segment.bytes() * livePercent
                    || (tightly && segment.freedBytes * MIN_FREED_SHARE >= segment.bytes());
            // Pages that have just replaced those before them are likely to be replaced by the next checkpoint too.
            boolean isFresh = segments.isTail(segment) || segments.wasContinued(segment);
            // A move pads its last container, so a smaller gain would be none.
            return worthwhile
                    && !segment.stuck
                    && (tightly || !isFresh)
                    && segment.bytes() - segment.liveBytes >= 2 * ObjectId.BYTES
                    && fits(segment.liveBytes, space);
        });
    }

    private List<Segments.Segment> victims(boolean tightly, Disk.Space space) {
        return candidates(tightly, space)
                .sorted(Comparator.comparingDouble(segment -> (double) segment.liveBytes / segment.bytes()))
                .limit(MAX_VICTIMS)
                .toList();
    }

    /** Does a bounded amount of work, and gives the bytes it moved. */
    long step(IndexBatch batch, boolean tightly) throws IOException {
        Step step = new Step(batch);
        Disk.Space space = disk.space();
        for (Segments.Segment victim : victims(tightly, space)) {
            if (!fits(step.movedBytes + victim.liveBytes, space)) {
                break;
            }
            if (segments.isTail(victim)) {
                segments.closeTail();
            }
            if (!step.evacuate(victim)) {
                break;
            }
        }
        return step.finish();
    }

    /** A segment is freed only after its move, and the journal and the index need room meanwhile. */
    private static boolean fits(long movedBytes, Disk.Space space) {
        return movedBytes + ObjectId.BYTES <= space.freeBytes() / 2;
    }

    private final class Step {
        private final IndexBatch batch;
        private final ExtentEdits edits;
        private final Map<ObjectId, List<Packer.Piece>> moving = new TreeMap<>();
        private int usedContainers;
        private long movedBytes;

        Step(IndexBatch batch) {
            this.batch = batch;
            edits = new ExtentEdits(disk, segments, batch);
        }

        /** Takes the victim's live pages, and tells whether this step has room for another victim. */
        boolean evacuate(Segments.Segment victim) throws IOException {
            RowCursor rows =
                    new RowCursor(disk, IndexKeys.owners(victim.number, 0), IndexKeys.owners(victim.number + 1, 0), 64);
            for (Disk.Row row = rows.next(); row != null && !victim.stuck; row = rows.next()) {
                if (usedContainers * ObjectId.BYTES == readBuffer.capacity() || edits.count() >= MAX_OBJECTS_PER_STEP) {
                    return false;
                }
                evacuateContainer(victim, (int) IndexKeys.second(row.key()), Owners.decode(row.value()));
                if (!victim.stuck) {
                    batch.delete(row.key());
                }
            }
            if (victim.liveBytes > 0 && !victim.stuck) {
                throw new IllegalStateException("segment " + victim.number + " counts bytes that no extent holds");
            }
            return true;
        }

        private void evacuateContainer(Segments.Segment victim, int container, List<ObjectId> owners)
                throws IOException {
            int start = SegmentRow.HEADER_BYTES + container * ObjectId.BYTES;
            ByteBuffer bytes = null;
            for (ObjectId id : owners) {
                if (Owners.slotsIn(IndexReader.extent(disk, id), victim.number, container) == 0) {
                    continue;
                }
                if (bytes == null) {
                    bytes = readBuffer.slice(usedContainers++ * ObjectId.BYTES, ObjectId.BYTES);
                    if (!read(victim, start, bytes)) {
                        return;
                    }
                }
                Extent extent = edits.edit(id);
                int slots = Owners.slotsIn(extent, victim.number, container);
                for (int rest = slots; rest != 0; rest &= rest - 1) {
                    int slot = Integer.numberOfTrailingZeros(rest);
                    Extent.Place place = Objects.requireNonNull(extent.place(slot));
                    ByteBuffer page = bytes.slice(place.offset() - start, place.length());
                    moving.computeIfAbsent(id, unused -> new ArrayList<>())
                            .add(new Packer.Piece(slot, page, place.checksum(), place.writtenAt()));
                    movedBytes += place.footprint();
                }
                edits.free(extent, slots);
            }
        }

        private boolean read(Segments.Segment victim, int offset, ByteBuffer into) {
            String fault;
            try {
                disk.read(Disk.Area.SEGMENTS, victim.number, offset, into);
                fault = into.hasRemaining() ? "the file is too short" : null;
            } catch (IOException e) {
                fault = e.toString();
            }
            if (fault != null) {
                LOG.error("cannot compact segment {}: {}", Long.toHexString(victim.number), fault);
                victim.stuck = true;
            }
            return fault == null;
        }

        long finish() throws IOException {
            Packer packer = new Packer(segments, batch, GatheringExperiment.listenerFor(segments));
            for (Map.Entry<ObjectId, List<Packer.Piece>> object : moving.entrySet()) {
                object.getValue().sort(Comparator.comparingInt(Packer.Piece::slot));
                packer.add(object.getKey(), edits.edit(object.getKey()), object.getValue());
            }
            packer.finish();
            edits.finish();
            return movedBytes;
        }
    }
}
