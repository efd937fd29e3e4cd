package org.ftnfs.containerfs.store;

import java.time.Duration;
import org.apiguardian.api.API;
import org.ftnfs.diskdriver.Page;

/**
 * The sizes of a store. The two nodes may differ in all but {@code transferBytes}.
 *
 * @param keyCacheBytes heap for descriptors and directory entries; changed ones take about as much again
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
        return MemoryLog.minBytes(this);
    }

    @API(status = API.Status.INTERNAL)
    public int wantedMemoryLogBytes() {
        return MemoryLog.wantedBytes(this);
    }

    int cachePages() {
        return (int) Math.min(Integer.MAX_VALUE, cacheBytes / Page.BYTES);
    }

    /** Changes leave room for one more transaction and for the load that a read waits for. */
    int maxHeldPages() {
        return cachePages() - cachePages() / 32 - 2 * stepPages(transferBytes);
    }

    /** The most extents that one transaction frees or counts: as many as fill a segment. */
    int reapObjects() {
        return Math.min(256, containersPerSegment);
    }

    /** File ids are skipped after a crash by more than this. */
    int maxChangedRows() {
        return (int) Math.min(1 << 17, keyCacheBytes / 256);
    }

    /** The most pages that one transaction or one load brings: a transfer, and an object at each end. */
    private static int stepPages(int transferBytes) {
        return transferBytes / Page.BYTES + 2 * ObjectId.SLOTS;
    }
}
