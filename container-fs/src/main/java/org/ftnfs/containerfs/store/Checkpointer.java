package org.ftnfs.containerfs.store;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.ftnfs.containerfs.store.DiskImage.Stage;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.Page;

/** Runs checkpoints and compaction steps on the checkpoint lane, one at a time. */
final class Checkpointer {
    private static final long SAMPLE_INTERVAL_NANOS = 500_000_000;
    private static final long NEVER = Long.MAX_VALUE;

    private final StableCache cache;
    private final DiskImage image;
    private final Journal journal;
    private final DiskDriver driver;
    private final StoreOptions options;
    private final LongSupplier nanoClock;
    private final Runnable onProgress;
    private final Drain drain;
    final MemoryLog log;
    final FlushPolicy policy;
    final SpaceLedger space;

    Stage stage;
    long vectorsNeededAfter;
    private DiskImage.Report report;
    private long checkpointedSequence;
    private long frozenSequence;
    private long firstJournal;
    private boolean busy;
    private boolean hurried;
    private List<Runnable> waiting = new ArrayList<>();
    private long dirtySinceNanos = NEVER;
    private long sampledAtNanos;

    /** While dead data outweighs live data, compaction moves as much as checkpoints write. */
    private long compactionCreditBytes;

    Checkpointer(Recovery recovered, DiskDriver driver, LongSupplier nanoClock, Runnable onProgress) {
        this.driver = driver;
        this.nanoClock = nanoClock;
        this.onProgress = onProgress;
        cache = recovered.cache;
        image = recovered.image;
        options = recovered.options;
        report = recovered.report;
        firstJournal = recovered.nextJournal;
        stage = recovered.filling ? Stage.FILLING : Stage.SERVING;
        journal = new Journal(recovered.disk, driver, recovered.salt, firstJournal, onProgress);
        drain = new Drain(nanoClock);
        log = recovered.log;
        policy = new FlushPolicy(options, cache, journal, drain, log);
        space = new SpaceLedger(cache.generations, report);
        checkpointedSequence = cache.sequence();
        frozenSequence = checkpointedSequence;
        sampledAtNanos = nanoClock.getAsLong();
    }

    Journal journal() {
        return journal;
    }

    DiskImage.Report report() {
        return report;
    }

    long checkpointedSequence() {
        return checkpointedSequence;
    }

    long frozenSequence() {
        return frozenSequence;
    }

    /** Starts a checkpoint as soon as there is anything to write. */
    void hurry() {
        hurried = isDirty();
        poll();
    }

    /** Runs the action when all that is held now is on the disk and no longer shadows it. The lane is idle then. */
    void checkpoint(Runnable action) {
        waiting.add(action);
        poll();
    }

    void setDraining(boolean draining) {
        drain.set(draining);
    }

    boolean isDrained() {
        return drain.isOn() && (policy.isDownToRest() || !(busy || isDirty()));
    }

    boolean mayFreeSpace() {
        return busy
                || isDirty()
                || report.squeezable()
                || report.unlinking()
                || report.index().reclaiming();
    }

    /** Call from an action of {@link #checkpoint}, while nothing changes the cache. */
    void beginFill(History primary, long primaryVectorsAfter, Consumer<DiskImage.Base> onMarked) {
        if (busy || isDirty()) {
            throw new IllegalStateException("the cache changed while the node was joining");
        }
        busy = true;
        stage = Stage.FILLING;
        journal.reset();
        log.beginFill();
        checkpointedSequence = -1;
        frozenSequence = -1;
        driver.submit(
                DiskDriver.Lane.CHECKPOINT,
                disk -> image.beginFill(primary, primaryVectorsAfter),
                base -> cache.reads.afterOlderReads(() -> {
                    if (base.sharedSequence() == History.NOTHING_SHARED) {
                        cache.clear();
                    }
                    finish(base.report(), List.of(() -> onMarked.accept(base)));
                }));
    }

    void poll() {
        if (busy) {
            return;
        }
        long now = nanoClock.getAsLong();
        boolean dirty = isDirty();
        if (dirty && dirtySinceNanos == NEVER) {
            dirtySinceNanos = now;
        }
        boolean spaceIsLow = spaceIsLow();
        boolean mayTidy = stage != Stage.STOPPING && !isQuiet();
        boolean squeezing = spaceIsLow || (!dirty && space.isWorthFreeing(report.freedBytes()));
        boolean compactable = mayTidy && (squeezing ? report.squeezable() : report.untidy());
        boolean due = dirty
                && (spaceIsLow
                        || space.isWorthFreeing(cache.generations.active.punchedPages * Page.BYTES)
                        || policy.isPressing()
                        || now - dirtySinceNanos >= options.flushInterval().toNanos());
        if (hurried || !waiting.isEmpty()) {
            startCheckpoint(now);
        } else if (compactable && !report.unlinking() && (!due || compactionCreditBytes > 0)) {
            startCompaction(squeezing);
        } else if (due) {
            startCheckpoint(now);
        } else if ((mayTidy && report.unlinking())
                || (stage != Stage.STOPPING && now - sampledAtNanos >= SAMPLE_INTERVAL_NANOS)) {
            busy = true;
            clean(List.of(), List.of());
        }
    }

    private boolean spaceIsLow() {
        return space.spareBytes() < 4L * options.transferBytes();
    }

    private boolean isQuiet() {
        return drain.wantsQuiet() && stage != Stage.STOPPING && !spaceIsLow();
    }

    private boolean isDirty() {
        return cache.generations.active.rowCount() > 0
                || (stage != Stage.FILLING && cache.sequence() != frozenSequence);
    }

    private void startCheckpoint(long now) {
        busy = true;
        hurried = false;
        dirtySinceNanos = NEVER;
        List<Runnable> actions = waiting;
        waiting = new ArrayList<>();
        frozenSequence = cache.sequence();
        long logMark = log.mark(cache.history);
        drain.onCheckpointBegun(cache.generations.active.costBytes());
        DiskImage.Checkpoint checkpoint =
                new DiskImage.Checkpoint(cache.freeze(), cache.history, stage, journal.rotate(), vectorsNeededAfter);
        if (stage == Stage.FILLED) {
            stage = Stage.SERVING;
        }
        driver.submit(DiskDriver.Lane.CHECKPOINT, disk -> image.write(checkpoint), written -> {
            long costBytes = checkpoint.generation().costBytes();
            policy.onWritten(costBytes, nanoClock.getAsLong() - now);
            compactionCreditBytes = written.overgrown() || space.spareBytes() < 0 ? costBytes : 0;
            firstJournal = checkpoint.firstJournal();
            if (checkpoint.stage() != Stage.FILLING) {
                checkpointedSequence = checkpoint.history().position().sequence();
                log.onCheckpointed(logMark, checkpointedSequence);
            }
            journal.setHeld(false);
            cache.reads.afterOlderReads(() -> {
                cache.retire();
                adopt(written);
                journal.afterEndedFiles(() -> clean(written.deadSegments(), actions));
            });
            onProgress.run();
        });
    }

    private void startCompaction(boolean spaceIsLow) {
        busy = true;
        driver.submit(DiskDriver.Lane.CHECKPOINT, disk -> image.compact(spaceIsLow), compacted -> {
            compactionCreditBytes -= Math.max(ObjectId.BYTES, compacted.movedBytes());
            cache.reads.afterOlderReads(() -> clean(compacted.deadSegments(), List.of()));
        });
    }

    private void clean(List<Long> deadSegments, List<Runnable> actions) {
        long firstLiveJournal = firstJournal;
        boolean quiet = isQuiet();
        driver.submit(
                DiskDriver.Lane.CHECKPOINT,
                disk -> quiet
                        ? image.deleteQuietly(deadSegments, firstLiveJournal)
                        : image.delete(deadSegments, firstLiveJournal),
                cleaned -> finish(cleaned, actions));
        onProgress.run();
    }

    private void finish(DiskImage.Report latest, List<Runnable> actions) {
        adopt(latest);
        busy = false;
        actions.forEach(Runnable::run);
        onProgress.run();
        poll();
    }

    private void adopt(DiskImage.Report latest) {
        report = latest;
        space.onSample(latest);
        sampledAtNanos = nanoClock.getAsLong();
    }
}
