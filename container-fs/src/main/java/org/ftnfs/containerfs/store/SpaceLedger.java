package org.ftnfs.containerfs.store;

import org.ftnfs.diskdriver.Disk;

/** How much of the host's disk is still not promised to anything. */
final class SpaceLedger {
    /**
     * An overwrite leaves dead bytes behind. When overwrites have used this share of the live bytes, some segment is
     * dead enough for the {@link Compactor}, so they can go on for ever.
     */
    private static final int OVERWRITE_SHARE = 40;

    private static final long MIN_OWED_BYTES = 64 << 10;

    private final Generations generations;
    private DiskImage.Report sample;
    private long journaledSinceSample;

    SpaceLedger(Generations generations, DiskImage.Report sample) {
        this.generations = generations;
        this.sample = sample;
    }

    void onSample(DiskImage.Report report) {
        sample = report;
        journaledSinceSample = 0;
    }

    void onJournaled(long bytes) {
        journaledSinceSample += bytes;
    }

    long owedBytes() {
        return generations.active.diskBytes() + generations.frozen.diskBytes();
    }

    /**
     * What new data may take. It stays at zero while overwrites use the space that is kept for them, and is negative
     * once the reserve is in use.
     */
    long spareBytes() {
        long unreserved = unreservedBytes();
        return unreserved <= 0 ? unreserved : Math.max(0, unreserved - sample.liveBytes() / OVERWRITE_SHARE);
    }

    /** Whether getting this many bytes back would add noticeably to the free space that clients see. */
    boolean isWorthFreeing(long bytes) {
        return spareBytes() < 8 * bytes;
    }

    /** A removal is never refused, but it too is written before it frees anything. So the reserve takes few at once. */
    boolean hasRoom() {
        return unreservedBytes() >= 0
                || owedBytes() < Math.max(MIN_OWED_BYTES, sample.space().freeBytes() / 16);
    }

    /** What the cache owes counts twice, for the journal or for a peer on the same file system. */
    private long unreservedBytes() {
        Disk.Space space = sample.space();
        return space.freeBytes()
                - 2 * owedBytes()
                - journaledSinceSample
                - sample.index().owedBytes()
                - space.reserveBytes();
    }
}
