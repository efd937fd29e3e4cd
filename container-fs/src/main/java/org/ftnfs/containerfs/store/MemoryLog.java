package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import org.ftnfs.diskdriver.SharedMemory;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the transactions since the last checkpoint in shared memory, where they outlive the process. It begins with
 * that checkpoint's mark. Without a region it does nothing and always has room.
 */
final class MemoryLog {
    /** The disk and the log together hold all that the node has ever acknowledged. */
    static final long WHOLE = 1;

    /** The disk is being filled, so the log is not its continuation. */
    static final long FILLING = 2;

    private static final int MAX_BYTES = 1 << 30;
    private static final int ROWS_BYTES = 16 << 10;
    private static final long NO_GAP = -1;

    private final int reserveBytes;
    private SharedMemory.@Nullable Region region;
    private @Nullable LogRing ring;
    private boolean paused;
    private long flags;
    private long lastMark;

    /** The last transaction that was left out, until a checkpoint holds it. */
    private long gapSequence = NO_GAP;

    /** Empties the region. The disk holds the history, or is being filled. */
    MemoryLog(SharedMemory.@Nullable Region region, StoreOptions options, History history, long flags) {
        this.region = region;
        ring = region == null ? null : new LogRing(region.bytes());
        reserveBytes = reserveBytes(options);
        paused = (flags & FILLING) != 0;
        restart(history, flags);
    }

    static int minBytes(StoreOptions options) {
        return 3 * reserveBytes(options);
    }

    static int wantedBytes(StoreOptions options) {
        return (int) Math.max(4L * reserveBytes(options), Math.min(MAX_BYTES, options.cacheBytes()));
    }

    /** Room for the last transaction that {@link #hasRoom} let in, and for an era's first, which does not ask. */
    private static int reserveBytes(StoreOptions options) {
        return 2 * options.transferBytes() + ROWS_BYTES;
    }

    /** Zero if there is no log. */
    long capacityBytes() {
        return region == null ? 0 : region.bytes().capacity();
    }

    boolean hasRoom() {
        return ring == null || (ring.freeBytes() >= reserveBytes && gapSequence == NO_GAP);
    }

    /**
     * Writers need about as much room as a checkpoint costs in order to go on while it is written. Overwrites fill the
     * log much faster than the cache, and would cause needless checkpoints if half were always left.
     */
    boolean isPressing(long checkpointCostBytes) {
        if (ring == null) {
            return false;
        }
        long usable = (long) ring.capacity() - reserveBytes;
        long leftForWriters = Math.max(usable / 4, Math.min(usable / 2, checkpointCostBytes));
        return ring.head() - lastMark >= usable - leftForWriters || hasGap();
    }

    /**
     * Takes the transaction that brought the history to its end. One that could not be applied was not acknowledged,
     * so it never gets here to stop the next run too.
     */
    void append(History history, ByteBuf effects) {
        if (ring == null || paused) {
            return;
        }
        // The marks of two checkpoints must always fit.
        if (hasGap() || effects.readableBytes() + 3L * LogRing.ENTRY_BYTES > ring.freeBytes()) {
            gapSequence = history.position().sequence();
            setFlags(flags & ~WHOLE);
        } else {
            ring.append(history, effects);
            // A node applies transactions only once it leads or has been filled, which settles any earlier loss.
            setFlags(flags | WHOLE);
        }
    }

    /** Marks the start of a checkpoint, and gives what {@link #onCheckpointed} needs. */
    long mark(History history) {
        if (ring != null && !paused) {
            lastMark = ring.head();
            ring.append(history, null);
        }
        return lastMark;
    }

    /** The checkpoint is on the disk, which is not being filled. */
    void onCheckpointed(long mark, long sequence) {
        if (ring == null) {
            return;
        }
        ring.release(mark);
        if (hasGap() && sequence >= gapSequence) {
            gapSequence = NO_GAP;
            setFlags(flags | WHOLE);
        }
        setFlags(flags & ~FILLING);
    }

    /** Call when all is checkpointed, before the disk is marked as filling. */
    void beginFill() {
        paused = true;
        setFlags(flags | FILLING);
    }

    /** Call before the checkpoint that ends the fill, since transactions go on while that is written. */
    void endFill(History history) {
        paused = false;
        restart(history, WHOLE | FILLING);
    }

    /** Ends the use of the region and gives it to the caller. */
    SharedMemory.@Nullable Region detach() {
        SharedMemory.Region last = region;
        region = null;
        ring = null;
        return last;
    }

    /** Leaves the log to the next run. */
    void close() throws IOException {
        SharedMemory.Region last = detach();
        if (last != null) {
            last.close();
        }
    }

    private boolean hasGap() {
        return gapSequence != NO_GAP;
    }

    private void restart(History history, long nextFlags) {
        if (ring != null) {
            flags = nextFlags & ~WHOLE;
            ring.setFlags(flags);
            ring.release(ring.head());
            mark(history);
            setFlags(nextFlags);
        }
    }

    private void setFlags(long next) {
        if (ring != null && next != flags) {
            flags = next;
            ring.setFlags(next);
        }
    }
}
