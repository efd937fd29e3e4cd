package org.ftnfs.containerfs.store;

/** Decides when changes go to the disk, and when writers must wait for that. */
final class FlushPolicy {
    private static final int FLUSH_PERCENT = 85;
    private static final long MAX_JOURNAL_BYTES = 128 << 20;

    /** A takeover must first write all that is held, so that much may take the disk this long. */
    private static final double BUDGET_SECONDS = 0.8;

    private static final long MIN_BUDGET_BYTES = 8 << 20;
    private static final long FIRST_BUDGET_BYTES = 96 << 20;

    private final StoreOptions options;
    private final StableCache cache;
    private final Journal journal;
    private final Drain drain;
    private final MemoryLog log;
    private long budgetBytes = FIRST_BUDGET_BYTES;

    FlushPolicy(StoreOptions options, StableCache cache, Journal journal, Drain drain, MemoryLog log) {
        this.options = options;
        this.cache = cache;
        this.journal = journal;
        this.drain = drain;
        this.log = log;
    }

    /** Whether one more transaction of any size fits. */
    boolean hasRoom() {
        Generation active = cache.generations.active;
        Generation frozen = cache.generations.frozen;
        return active.pageCount + frozen.pageCount < options.maxHeldPages()
                && active.rowCount() + frozen.rowCount() < options.maxChangedRows()
                && active.costBytes() + frozen.costBytes() < budgetBytes
                && active.costBytes() < drain.limitBytes(budgetBytes)
                && journal.fileBytes() < 2 * MAX_JOURNAL_BYTES
                && journal.hasRoom()
                && log.hasRoom();
    }

    /** Each bound is tested at its half, so that writers go on while the first half is written. */
    boolean isPressing() {
        Generation active = cache.generations.active;
        boolean poolIsFilling = cache.pages.usedPages() * 100L >= (long) options.cachePages() * FLUSH_PERCENT
                && active.pageCount >= options.cachePages() / 8;
        return poolIsFilling
                || drain.isOn()
                || log.isPressing(active.costBytes())
                || active.pageCount >= options.maxHeldPages() / 2
                || active.rowCount() >= options.maxChangedRows() / 2
                || active.costBytes() >= budgetBytes / 2
                || journal.fileBytes() >= MAX_JOURNAL_BYTES;
    }

    boolean isDownToRest() {
        return drain.isDownToRest(budgetBytes);
    }

    /** Learns the disk's rate. A small checkpoint shows only its latency. */
    void onWritten(long costBytes, long nanos) {
        if (costBytes >= MIN_BUDGET_BYTES / 2) {
            double measured = costBytes * BUDGET_SECONDS * 1e9 / Math.max(1, nanos);
            budgetBytes =
                    Math.max(MIN_BUDGET_BYTES, (long) ((budgetBytes + Math.min(measured, 4.0 * budgetBytes)) / 2));
        }
    }
}
