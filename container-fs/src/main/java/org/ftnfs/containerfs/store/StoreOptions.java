package org.ftnfs.containerfs.store;

import java.time.Duration;
import org.apiguardian.api.API;
import org.ftnfs.diskdriver.Page;

/**
 * The sizes of a store. The two nodes may differ in all but {@code transferBytes}.
 *
 * @param keyCacheBytes heap for descriptors and directory entries; changed and lately written ones take up to
 *     twice as much again
 * @param transferBytes the most data in one transaction or read
 * @param vectorBytes the most disk for modification vectors; a peer that is further behind gets a full copy
 */
public record StoreOptions(
        long cacheBytes,
        long keyCacheBytes,
        Duration flushInterval,
        int transferBytes,
        int containersPerSegment,
        long vectorBytes) {
    private static final int MAX_MEMORY_LOG_BYTES = 1 << 30;

    /** This allows for the rows of a transaction, beside its data. */
    private static final int ROWS_BYTES = 16 << 10;

    public StoreOptions {
        if (cacheBytes / Page.BYTES < 4L * stepPages(transferBytes)) {
            throw new IllegalArgumentException("a cache of " + cacheBytes + " bytes is too small");
        }
    }

    public static StoreOptions of(long cacheBytes, long heapBytes, Duration flushInterval) {
        long keyCacheBytes = Math.max(4 << 20, Math.min(cacheBytes / 4, heapBytes / 8));
        return new StoreOptions(cacheBytes, keyCacheBytes, flushInterval, 1 << 20, 256, 256 << 20);
    }

    @API(status = API.Status.INTERNAL)
    public int minMemoryLogBytes() {
        return 3 * memoryLogReserveBytes();
    }

    /** The log is twice the cache, because each overwrite takes room in it, and a full log forces a checkpoint. */
    @API(status = API.Status.INTERNAL)
    public int wantedMemoryLogBytes() {
        return (int) Math.max(4L * memoryLogReserveBytes(), 2 * Math.min(MAX_MEMORY_LOG_BYTES / 2, cacheBytes));
    }

    /**
     * The memory log keeps this much free. It is room for the last transaction that was let in, and for the first one
     * of an era, which is applied without asking for room.
     */
    @API(status = API.Status.INTERNAL)
    public int memoryLogReserveBytes() {
        return 2 * transferBytes + ROWS_BYTES;
    }

    @API(status = API.Status.INTERNAL)
    public int cachePages() {
        return (int) Math.min(Integer.MAX_VALUE, cacheBytes / Page.BYTES);
    }

    /** Bounds the changed pages, so that the pool has room for one more transaction and for the load of one read. */
    @API(status = API.Status.INTERNAL)
    public int maxHeldPages() {
        return cachePages() - cachePages() / 32 - 2 * stepPages(transferBytes);
    }

    /** Bounds the extents that one transaction frees or counts, to as many as fill a segment. */
    @API(status = API.Status.INTERNAL)
    public int reapObjects() {
        return Math.min(256, containersPerSegment);
    }

    /** Bounds the changed rows. A crash can lose no more than these, so more file ids are skipped after one. */
    @API(status = API.Status.INTERNAL)
    public int maxChangedRows() {
        return (int) Math.min(1 << 17, keyCacheBytes / 256);
    }

    /** Bounds the pages that one transaction or one load brings: a transfer, and an object at each end. */
    private static int stepPages(int transferBytes) {
        return transferBytes / Page.BYTES + 2 * ObjectId.SLOTS;
    }
}
