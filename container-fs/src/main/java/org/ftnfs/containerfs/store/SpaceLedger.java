package org.ftnfs.containerfs.store;

import org.ftnfs.diskdriver.Disk;

/** How much of the host's disk is still not promised to anything. */
final class SpaceLedger {
    private static final long MAX_WORKING_BYTES = 64 << 20;
    private static final long MAX_INDEX_RESERVE_BYTES = 1 << 30;

    private final Generations generations;
    private Disk.Space sample;
    private long journaledSinceSample;

    SpaceLedger(Generations generations, Disk.Space sample) {
        this.generations = generations;
        this.sample = sample;
    }

    void onSample(Disk.Space space) {
        sample = space;
        journaledSinceSample = 0;
    }

    void onJournaled(long bytes) {
        journaledSinceSample += bytes;
    }

    long owedBytes() {
        return generations.active.diskBytes() + generations.frozen.diskBytes();
    }

    /**
     * What the cache owes counts twice, for the journal or for a peer on the same file system. A reserve stays free for
     * deleting, compaction and the index's own rewriting. May be negative.
     */
    long spareBytes() {
        long reserve = Math.min(MAX_WORKING_BYTES, sample.totalBytes() / 4)
                + Math.min(MAX_INDEX_RESERVE_BYTES, sample.totalBytes() / 50);
        return sample.freeBytes() - 2 * owedBytes() - journaledSinceSample - reserve;
    }
}
