package org.ftnfs.containerfs.store.checkpoint;

import java.util.function.LongSupplier;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.containerfs.store.cache.Generations;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.journal.Journal;
import org.ftnfs.containerfs.store.journal.MemoryLog;

/** Decides when changes go to the disk, and when writers must wait for that. */
final class FlushPolicy {
    private static final int FLUSH_PERCENT = 85;

    /** A takeover must first write all that is held, so no more is held than the disk writes in this time. */
    private static final double BUDGET_SECONDS = 0.8;

    private static final long MIN_BUDGET_BYTES = 8 << 20;
    private static final long FIRST_BUDGET_BYTES = 96 << 20;

    private final StoreOptions options;
    private final StableCache cache;
    private final Generations generations;
    private final Journal journal;
    private final SpaceLedger space;
    private final Drain drain;
    private final MemoryLog log;
    private final Pacer pacer;
    private boolean isWriting;
    private long budgetBytes = FIRST_BUDGET_BYTES;

    FlushPolicy(
            StoreOptions options,
            StableCache cache,
            Journal journal,
            SpaceLedger space,
            Drain drain,
            MemoryLog log,
            LongSupplier nanoClock) {
        this.options = options;
        this.cache = cache;
        this.journal = journal;
        this.space = space;
        this.drain = drain;
        this.log = log;
        pacer = new Pacer(nanoClock);
        generations = cache.generations();
    }

    /** Tells whether one more transaction of any size fits. */
    boolean hasRoom() {
        return generations.heldPages() < options.maxHeldPages()
                && generations.heldRows() < options.maxChangedRows()
                && generations.heldCostBytes() < budgetBytes
                && generations.activeCostBytes() < drain.limitBytes(budgetBytes)
                && journal.fileBytes() < 2 * space.journalLimitBytes()
                && journal.hasRoom()
                && log.hasRoom()
                && (!isPacing() || pacer.admits(fullness()));
    }

    /** While this is true, the passing of time alone may make room. A drain slows writers in its own way. */
    boolean isPacing() {
        return pacer.isOn() && !drain.isOn();
    }

    /** Room comes back when this checkpoint retires, so writers may use all of it by then. */
    void onCheckpointBegun(long costBytes) {
        isWriting = true;
        pacer.forgetHeldBack();
        pacer.begin(fullness(), 1, nanosToWrite(costBytes));
    }

    void onRetired() {
        isWriting = false;
        pacer.end();
    }

    /** If other work keeps a pressing checkpoint from starting, half of the room is saved for while that is written. */
    void paceUntilCheckpoint() {
        if (isWriting) {
            return;
        }
        if (!isPressing()) {
            pacer.end();
        } else if (!pacer.isOn()) {
            pacer.begin(fullness(), (1 + fullness()) / 2, nanosToWrite(generations.activeCostBytes()));
        }
    }

    /** Tells whether a checkpoint should start. It does so at half of a bound, so that writers can use the rest. */
    boolean isPressing() {
        boolean poolIsFilling = cache.usedPages() * 100L >= (long) options.cachePages() * FLUSH_PERCENT
                && generations.activePages() >= options.cachePages() / 8;
        return poolIsFilling
                || drain.isOn()
                || pacer.hasHeldBack()
                || log.isPressing(generations.activeCostBytes())
                || generations.activePages() >= options.maxHeldPages() / 2
                || generations.activeRows() >= options.maxChangedRows() / 2
                || generations.activeCostBytes() >= budgetBytes / 2
                || journal.fileBytes() >= space.journalLimitBytes();
    }

    boolean isDownToRemainder() {
        return drain.isDownToRemainder(budgetBytes);
    }

    /** Adapts the budget to the disk's rate. A small checkpoint is ignored, since it shows only the latency. */
    void onWritten(long costBytes, long nanos) {
        if (costBytes >= MIN_BUDGET_BYTES / 2) {
            double measured = costBytes * BUDGET_SECONDS * 1e9 / Math.max(1, nanos);
            budgetBytes =
                    Math.max(MIN_BUDGET_BYTES, (long) ((budgetBytes + Math.min(measured, 4.0 * budgetBytes)) / 2));
        }
    }

    private double fullness() {
        double ofPages = (double) generations.heldPages() / options.maxHeldPages();
        double ofRows = (double) generations.heldRows() / options.maxChangedRows();
        double ofBudget = (double) generations.heldCostBytes() / budgetBytes;
        return Math.min(1, Math.max(Math.max(ofPages, ofRows), Math.max(ofBudget, log.fullness())));
    }

    private long nanosToWrite(long costBytes) {
        return (long) (costBytes * BUDGET_SECONDS * 1e9 / budgetBytes);
    }
}
