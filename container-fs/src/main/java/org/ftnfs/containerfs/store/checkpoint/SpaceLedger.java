package org.ftnfs.containerfs.store.checkpoint;

import org.ftnfs.containerfs.store.cache.Generations;
import org.ftnfs.containerfs.store.image.DiskImage;
import org.ftnfs.diskdriver.Disk;

/**
 * Works out how much of the host's disk is not yet promised to anything, from the last sample of its free space and
 * from what has been taken on since.
 */
final class SpaceLedger {
    /**
     * An overwrite leaves dead bytes behind, so one part in this many of the live bytes is kept free for overwrites.
     * When they have used that, some segment is dead enough for a tight compaction, so they can go on for ever.
     */
    private static final int OVERWRITE_SHARE = 40;

    private static final long MIN_OWED_BYTES = 64 << 10;
    private static final int JOURNAL_SHARE = 32;
    private static final long MIN_JOURNAL_BYTES = 128 << 20;

    /** This bounds the replay after a power cut. */
    private static final long MAX_JOURNAL_BYTES = 512 << 20;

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

    /** Estimates what the held changes will take of the disk. */
    long owedBytes() {
        return generations.heldDiskBytes();
    }

    /**
     * Returns what new data may take. It stays at zero while overwrites use the space that is kept for them, and is
     * negative once the reserve is in use.
     */
    long spareBytes() {
        long unreserved = unreservedBytes();
        return unreserved <= 0 ? unreserved : Math.max(0, unreserved - sample.liveBytes() / OVERWRITE_SHARE);
    }

    long reserveBytes() {
        return sample.space().reserveBytes();
    }

    /** Returns the size at which a journal file should end. A long one lets more overwrites share a checkpoint. */
    long journalLimitBytes() {
        long share = (sample.space().freeBytes() - reserveBytes()) / JOURNAL_SHARE;
        return Math.max(MIN_JOURNAL_BYTES, Math.min(MAX_JOURNAL_BYTES, share));
    }

    /** Tells whether so much is spare that clients would hardly miss the space of an obsolete journal file. */
    boolean hasRoomForSpareJournal() {
        return spareBytes()
                > Math.min(JOURNAL_SHARE * MIN_JOURNAL_BYTES, sample.space().totalBytes() / 2);
    }

    /** Tells whether getting this many bytes back would add noticeably to the free space that clients see. */
    boolean isWorthFreeing(long bytes) {
        return spareBytes() < 8 * bytes;
    }

    /**
     * Tells whether one more transaction may be applied. A removal is never refused for lack of space, but it too must
     * be written before it frees anything. So only a few are held at once while the reserve is in use.
     */
    boolean hasRoom() {
        return unreservedBytes() >= 0
                || owedBytes() < Math.max(MIN_OWED_BYTES, sample.space().freeBytes() / 16);
    }

    /** What the cache owes counts twice, since the journal or a peer on the same file system may write it too. */
    private long unreservedBytes() {
        Disk.Space space = sample.space();
        return space.freeBytes()
                - 2 * owedBytes()
                - journaledSinceSample
                - sample.index().owedBytes()
                - space.reserveBytes();
    }
}
