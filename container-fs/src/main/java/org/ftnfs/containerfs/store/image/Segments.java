package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.format.SegmentRow;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the segment files and counts how much of each lives. Containers are only ever appended, to the one open
 * segment, which is called the tail. Only the checkpoint lane uses this class.
 */
final class Segments {
    private static final byte[] MAGIC = "ftnfs segment 1\n".getBytes(StandardCharsets.US_ASCII);

    /** Range deletions slow every later lookup, so they are kept for when many segments die at once. */
    private static final int MAX_SINGLY_DELETED = 32;

    /** One step is short, because a takeover's checkpoint may be waiting behind it. */
    private static final int UNLINKS_PER_STEP = 16;

    /** Pages go to the disk in portions that are still in the processor's cache after their checksums. */
    private static final int CONTAINERS_PER_WRITE = 4;

    /** This bounds the open files. */
    private static final int MAX_UNSYNCED_SEGMENTS = 32;

    static final class Segment {
        final long number;
        int containers;
        long liveBytes;

        /** These bytes have died. The rest of what does not live is padding, which a move would only make again. */
        long freedBytes;

        /** Compaction could not read this segment, and will not try again before a restart. */
        boolean stuck;

        Segment(long number) {
            this.number = number;
        }

        long bytes() {
            return (long) containers * ObjectId.BYTES;
        }
    }

    private record Tail(Segment segment, Disk.Output output) {}

    private final Disk disk;
    private final int containersPerSegment;
    private final NavigableMap<Long, Segment> table = new TreeMap<>();
    private final Set<Long> changed = new TreeSet<>();
    private final List<ByteBuffer> unwritten = new ArrayList<>();
    private final List<Long> unlinkable = new ArrayList<>();

    /** These segments are full. They are synced together with the tail, so that the disk never idles in between. */
    private final List<Disk.Output> unsynced = new ArrayList<>();

    /** The credit rises with each new segment, so that deleting keeps up with writing. */
    private int unlinkCredit = UNLINKS_PER_STEP;

    private @Nullable Tail tail;

    /** This is the segment that was the tail when the last checkpoint began, or zero. */
    private long continued;

    private boolean tailIsUnsynced;
    private long unwrittenOffset;
    private long nextNumber = 1;
    private long liveBytes;
    private long totalBytes;
    private long freedBytes;

    /** Reads the table, and deletes the files that no checkpoint refers to. */
    Segments(Disk disk, int containersPerSegment) throws IOException {
        this.disk = disk;
        this.containersPerSegment = containersPerSegment;
        RowCursor rows = IndexReader.segments(disk);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            Segment segment = new Segment(IndexKeys.first(row.key()));
            SegmentRow stored = SegmentRow.decode(row.value());
            segment.containers = stored.containers();
            segment.liveBytes = stored.liveBytes();
            segment.freedBytes = stored.freedBytes();
            freedBytes += segment.freedBytes;
            table.put(segment.number, segment);
            liveBytes += segment.liveBytes;
            totalBytes += segment.bytes();
            nextNumber = segment.number + 1;
            if (segment.liveBytes == 0) {
                changed.add(segment.number);
            }
        }
        deleteUnlisted();
    }

    long liveBytes() {
        return liveBytes;
    }

    long freedBytes() {
        return freedBytes;
    }

    long totalBytes() {
        return totalBytes;
    }

    Iterable<Segment> all() {
        return table.values();
    }

    boolean isTail(Segment segment) {
        return tail != null && tail.segment().number == segment.number;
    }

    void beginCheckpoint() {
        continued = tail == null ? 0 : tail.segment().number;
    }

    /** Tells whether the last checkpoint has added to the segment after an earlier job had. */
    boolean wasContinued(Segment segment) {
        return segment.number == continued;
    }

    /** Adds a container to the last segment, which it gives. The caller then appends exactly 64 KiB. */
    Segment addContainer() throws IOException {
        if (tail != null && tail.segment().containers == containersPerSegment) {
            endTail();
        } else if (tail != null && tail.segment().containers % CONTAINERS_PER_WRITE == 0) {
            startWrite();
        }
        if (unsynced.size() == MAX_UNSYNCED_SEGMENTS) {
            sync();
        }
        if (tail == null) {
            Segment segment = new Segment(nextNumber++);
            unlinkCredit++;
            table.put(segment.number, segment);
            tail = new Tail(segment, disk.create(Disk.Area.SEGMENTS, segment.number));
            unwrittenOffset = 0;
            unwritten.add(ByteBuffer.allocate(SegmentRow.HEADER_BYTES)
                    .put(MAGIC)
                    .putLong(segment.number)
                    .clear());
        }
        tail.segment().containers++;
        totalBytes += ObjectId.BYTES;
        changed.add(tail.segment().number);
        return tail.segment();
    }

    /** The bytes must stay as they are until {@link #sync}. */
    void append(ByteBuffer bytes) {
        unwritten.add(bytes);
    }

    /** Adds to a segment's live bytes, or takes from them. A count that leaves its bounds stops the node. */
    void addLive(long number, int bytes) {
        Segment segment = Objects.requireNonNull(table.get(number), "an extent points at no segment");
        segment.liveBytes += bytes;
        liveBytes += bytes;
        segment.freedBytes += Math.max(0, -bytes);
        freedBytes += Math.max(0, -bytes);
        changed.add(number);
        if (segment.liveBytes < 0 || segment.liveBytes > segment.bytes()) {
            throw new IllegalStateException("segment " + number + " counts " + segment.liveBytes + " live bytes");
        }
    }

    /** Makes all containers durable. */
    void sync() throws IOException {
        startWrite();
        while (!unsynced.isEmpty()) {
            try (Disk.Output output = unsynced.remove(0)) {
                output.sync();
            }
        }
        if (tail != null && tailIsUnsynced) {
            tail.output().sync();
            tailIsUnsynced = false;
        }
    }

    void closeTail() throws IOException {
        endTail();
        sync();
    }

    private void startWrite() throws IOException {
        if (tail != null && !unwritten.isEmpty()) {
            long offset = unwrittenOffset;
            ByteBuffer[] buffers = unwritten.toArray(ByteBuffer[]::new);
            unwritten.clear();
            for (ByteBuffer buffer : buffers) {
                unwrittenOffset += buffer.remaining();
            }
            tailIsUnsynced = true;
            tail.output().startWrite(offset, buffers);
        }
    }

    private void endTail() throws IOException {
        if (tail != null) {
            startWrite();
            if (tailIsUnsynced) {
                unsynced.add(tail.output());
            } else {
                tail.output().close();
            }
            changed.add(tail.segment().number);
            tailIsUnsynced = false;
            tail = null;
        }
    }

    /** Adds the changed counts to the batch, and gives the segments that may be deleted once it is committed. */
    List<Long> record(IndexBatch batch) throws IOException {
        if (tail != null && tail.segment().liveBytes == 0) {
            closeTail();
        }
        List<Segment> dead = new ArrayList<>();
        for (long number : changed) {
            Segment segment = Objects.requireNonNull(table.get(number));
            if (segment.liveBytes > 0) {
                SegmentRow row = new SegmentRow(segment.containers, segment.liveBytes, segment.freedBytes);
                batch.put(IndexKeys.segment(number), row.encode());
            } else {
                batch.delete(IndexKeys.segment(number));
                table.remove(number);
                totalBytes -= segment.bytes();
                freedBytes -= segment.freedBytes;
                dead.add(segment);
            }
        }
        changed.clear();
        deleteOwners(dead, batch);
        return dead.stream().map(segment -> segment.number).toList();
    }

    /** Takes dead segments that nothing reads any more, and deletes a few of their files, or all. */
    void unlink(List<Long> dead, boolean all) throws IOException {
        unlinkable.addAll(dead);
        List<Long> now = unlinkable.subList(0, all ? unlinkable.size() : Math.min(unlinkCredit, unlinkable.size()));
        disk.delete(Disk.Area.SEGMENTS, now);
        now.clear();
        unlinkCredit = UNLINKS_PER_STEP;
    }

    void unlinkLater(List<Long> dead) {
        unlinkable.addAll(dead);
    }

    boolean hasUnlinkable() {
        return !unlinkable.isEmpty();
    }

    /** Forgets all segments and deletes their files. The index must have been emptied first. */
    void deleteAll() throws IOException {
        closeTail();
        table.clear();
        unlinkable.clear();
        changed.clear();
        liveBytes = 0;
        totalBytes = 0;
        freedBytes = 0;
        deleteUnlisted();
    }

    private void deleteOwners(List<Segment> dead, IndexBatch batch) {
        if (dead.size() <= MAX_SINGLY_DELETED) {
            for (Segment segment : dead) {
                for (int container = 0; container < segment.containers; container++) {
                    batch.delete(IndexKeys.owners(segment.number, container));
                }
            }
            return;
        }
        long deletedUpTo = 0;
        for (Segment segment : dead) {
            if (segment.number >= deletedUpTo) {
                deletedUpTo = Objects.requireNonNullElse(table.higherKey(segment.number), nextNumber);
                batch.deleteRange(IndexKeys.owners(segment.number, 0), IndexKeys.owners(deletedUpTo, 0));
            }
        }
    }

    private void deleteUnlisted() throws IOException {
        List<Long> unlisted = new ArrayList<>(disk.list(Disk.Area.SEGMENTS));
        unlisted.removeIf(table::containsKey);
        disk.delete(Disk.Area.SEGMENTS, unlisted);
    }
}
