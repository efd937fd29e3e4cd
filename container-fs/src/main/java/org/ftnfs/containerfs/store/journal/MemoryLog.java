package org.ftnfs.containerfs.store.journal;

import io.netty.buffer.ByteBuf;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.History;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.BorrowedPages;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.diskdriver.SharedMemory;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the transactions since the last checkpoint in shared memory, where they outlive the process but not the
 * machine. Without a region of such memory it does nothing and always has room.
 *
 * <p>These are the invariants of the memory log. It begins with the mark of a checkpoint that is on the disk, and its
 * transactions follow that mark without a gap, so a recovery can tell whether it continues the disk. Entries are
 * released only after a later checkpoint is durable. A transaction is appended after it was applied and before it is
 * acknowledged. The flag {@link #WHOLE} is set only while the disk and the log together hold all that the node has
 * acknowledged. If a transaction does not fit, the flag is cleared before that is acknowledged, nothing more is
 * appended, and writers wait until a checkpoint holds the transaction. During a fill the log takes nothing, since the
 * disk has no position that it could continue.
 *
 * <p>The cache borrows the full pages of a transaction from its entry, so the data is copied once and not twice. Before
 * an entry is overwritten, those of its pages that the cache still has move into the cache's pool. No checkpoint reads
 * them by then, because the entry was released.
 *
 * <p>A new region is small, and grows while the node serves. A replay takes offsets modulo the size that it finds, so
 * the ring must not come round before the region has stopped growing.
 */
@API(status = API.Status.INTERNAL)
public final class MemoryLog {
    /** This flag says that the disk and the log together hold all that the node has ever acknowledged. */
    public static final long WHOLE = 1;

    /** This flag says that the disk is being filled, so the log is not its continuation. */
    public static final long FILLING = 2;

    private static final long NO_GAP = -1;

    /** Entries this close together share one list of borrowed pages, so that small ones take little heap. */
    private static final int GROUP_BYTES = 64 << 10;

    /** A checkpoint of few changes is short, so writers need room for no more than this many transfers meanwhile. */
    private static final int AMPLE_TRANSFERS = 64;

    /**
     * The pages that the cache has borrowed from a group of entries, of which the first is at this offset. No mark lies
     * within a group, so its entries are released together.
     */
    private record Group(long offset, BorrowedPages pages) {}

    private enum Growth {
        NOT_BEGUN,
        RUNNING,
        OVER
    }

    /** These are in the order of the ring, whose size bounds them. */
    private final ArrayDeque<Group> borrowed = new ArrayDeque<>();

    private final long ampleBytes;
    private final int reserveBytes;
    private final int wantedBytes;
    private SharedMemory.@Nullable Region region;
    private @Nullable LogRing ring;
    private Growth growth = Growth.NOT_BEGUN;
    private boolean paused;
    private long flags;
    private long lastMark;

    /** This is the last transaction that did not fit, for as long as no checkpoint holds it. */
    private long gapSequence = NO_GAP;

    /** Empties the region. The disk must hold the whole history, unless the flags say that it is being filled. */
    public MemoryLog(SharedMemory.@Nullable Region region, StoreOptions options, History history, long flags) {
        this.region = region;
        ring = region == null ? null : new LogRing(region.bytes());
        reserveBytes = options.memoryLogReserveBytes();
        wantedBytes = options.wantedMemoryLogBytes();
        ampleBytes = (long) AMPLE_TRANSFERS * options.transferBytes();
        paused = (flags & FILLING) != 0;
        restart(history, flags);
    }

    /** Returns zero if there is no log. */
    public long capacityBytes() {
        return region == null ? 0 : region.bytes().capacity();
    }

    /** The first call starts to bring the region to its full size. {@code onRoom} runs after each step of that. */
    public void grow(DiskDriver driver, Runnable onRoom) {
        if (growth != Growth.NOT_BEGUN) {
            return;
        }
        growth = Growth.OVER;
        if (region != null && ring != null && ring.capacity() - ring.head() >= reserveBytes) {
            growth = Growth.RUNNING;
            growByStep(region, driver, onRoom);
        }
    }

    private void growByStep(SharedMemory.Region growing, DiskDriver driver, Runnable onRoom) {
        driver.submit(DiskDriver.Lane.READ, unused -> growing.grow(wantedBytes), hasMore -> {
            if (ring == null) {
                return;
            }
            ring = new LogRing(growing.bytes());
            if (hasMore) {
                growByStep(growing, driver, onRoom);
            } else {
                growth = Growth.OVER;
            }
            onRoom.run();
        });
    }

    public boolean hasRoom() {
        return ring == null || (freeBytes(ring) >= reserveBytes && gapSequence == NO_GAP);
    }

    /** Returns the share of the room for transactions that is taken. */
    public double fullness() {
        return ring == null || growth == Growth.RUNNING
                ? 0
                : (double) (ring.capacity() - ring.freeBytes()) / (ring.capacity() - reserveBytes);
    }

    /**
     * Tells whether a checkpoint should start. Writers need about as much room as the checkpoint costs in order to go
     * on while it is written. Overwrites fill the log much faster than the cache, and would cause needless checkpoints
     * if half of the log were always left.
     */
    public boolean isPressing(long checkpointCostBytes) {
        if (ring == null || growth == Growth.RUNNING) {
            return hasGap();
        }
        long usable = (long) ring.capacity() - reserveBytes;
        long leastLeft = Math.min(usable / 4, ampleBytes);
        long leftForWriters = Math.max(leastLeft, Math.min(usable / 2, checkpointCostBytes));
        return ring.head() - lastMark >= usable - leftForWriters || hasGap();
    }

    /**
     * Copies the next transaction into the ring, where it does not count until {@link #append}. If the cache should
     * borrow its pages, this gives the copy to apply.
     */
    public @Nullable ByteBuf stage(ByteBuf effects) {
        int length = effects.readableBytes();
        if (ring == null || paused || !fits(ring, length)) {
            return null;
        }
        reclaim(ring, length);
        ring.stage(effects);
        return length < Page.BYTES ? null : ring.staged(length);
    }

    /** Notes the pages that the cache has borrowed from the staged transaction. */
    public void onBorrowed(List<Page> pages) {
        long offset = Objects.requireNonNull(ring).head();
        Group last = borrowed.peekLast();
        if (last == null || last.offset() <= lastMark || offset - last.offset() >= GROUP_BYTES) {
            last = new Group(offset, new BorrowedPages());
            borrowed.add(last);
        }
        for (Page page : pages) {
            last.pages().add(page);
        }
    }

    /**
     * Takes the staged transaction, which has just brought the history to its position. One that could not be applied
     * never gets here, so it cannot stop the next run too.
     */
    public void append(History history, int length) {
        if (ring == null || paused) {
            return;
        }
        if (fits(ring, length)) {
            ring.complete(history, length);
            // A node applies transactions only once it leads or has been filled, which settles any earlier loss.
            setFlags(flags | WHOLE);
        } else {
            gapSequence = history.position().sequence();
            setFlags(flags & ~WHOLE);
        }
    }

    /** Marks the start of a checkpoint, and returns the offset to pass to {@link #onCheckpointed}. */
    public long mark(History history) {
        if (ring != null && !paused) {
            lastMark = ring.head();
            if (freeBytes(ring) < LogRing.ENTRY_BYTES) {
                throw new IllegalStateException("the memory log has no room for a checkpoint's mark");
            }
            reclaim(ring, 0);
            ring.append(history, null);
        }
        return lastMark;
    }

    /** Releases the entries before a checkpoint that is now durable. It must not be one of an unfinished fill. */
    public void onCheckpointed(long mark, long sequence) {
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

    /** Stops taking transactions. Call it when all is checkpointed, and before the disk is marked as filling. */
    public void beginFill() {
        paused = true;
        setFlags(flags | FILLING);
    }

    /** Starts afresh. Call it before the checkpoint that ends the fill, since transactions go on during that. */
    public void endFill(History history) {
        paused = false;
        restart(history, WHOLE | FILLING);
    }

    /** Moves all borrowed pages into the cache's pool, as a removal of the region needs. All must be checkpointed. */
    public void reclaimAll() {
        reclaimBefore(Long.MAX_VALUE);
    }

    /** Ends the use of the region, and gives it to the caller to close or remove. */
    public SharedMemory.@Nullable Region detach() {
        SharedMemory.Region last = region;
        region = null;
        ring = null;
        return last;
    }

    /** The marks of two checkpoints must always fit after the transaction. */
    private boolean fits(LogRing ring, int length) {
        return !hasGap() && length + 3L * LogRing.ENTRY_BYTES <= freeBytes(ring);
    }

    private long freeBytes(LogRing ring) {
        return growth == Growth.RUNNING ? ring.capacity() - ring.head() : ring.freeBytes();
    }

    /** Frees the part of the ring that the next entry will overwrite, if its effects have this length. */
    private void reclaim(LogRing ring, int length) {
        reclaimBefore(ring.head() + LogRing.ENTRY_BYTES + length - ring.capacity());
    }

    private void reclaimBefore(long offset) {
        while (!borrowed.isEmpty() && borrowed.element().offset() < offset) {
            borrowed.remove().pages().moveIntoPool();
        }
    }

    private boolean hasGap() {
        return gapSequence != NO_GAP;
    }

    /** The log is not whole while it is emptied, in case the process dies before the new mark is in it. */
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
