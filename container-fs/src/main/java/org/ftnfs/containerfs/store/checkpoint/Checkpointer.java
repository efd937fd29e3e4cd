package org.ftnfs.containerfs.store.checkpoint;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.History;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.containerfs.store.cache.Generations;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.image.DiskImage;
import org.ftnfs.containerfs.store.journal.Journal;
import org.ftnfs.containerfs.store.journal.MemoryLog;
import org.ftnfs.diskdriver.DiskDriver;

/**
 * Runs checkpoints, compaction steps and clean-ups on the checkpoint lane, in the order that {@link Schedule} gives.
 *
 * <p>These are the invariants of a checkpoint. Only one job runs at a time, so there is at most one frozen generation,
 * and the {@link DiskImage} needs no lock. The cache is frozen, the memory log marked and the journal rotated in one
 * step between two transactions, so all three agree on where the checkpoint ends. The image takes the checkpoint in
 * one atomic batch, so a crash leaves either the old checkpoint or the new one. Nothing that the old one needs is given
 * up before that batch is durable: neither the memory log's entries, nor journal files, nor dead segments. Finally, a
 * read that began before the batch may return what the old checkpoint held. So the frozen generation keeps shadowing
 * the disk, and the dead segments keep their files, until all such reads have ended.
 */
@API(status = API.Status.INTERNAL)
public final class Checkpointer {
    private static final long SAMPLE_INTERVAL_NANOS = 500_000_000;
    private static final long NEVER = Long.MAX_VALUE;
    private static final List<Schedule.Condition> CONDITIONS = List.of(Schedule.Condition.values());

    private final StableCache cache;
    private final Generations generations;
    private final DiskImage image;
    private final Journal journal;
    private final MemoryLog log;
    private final DiskDriver driver;
    private final StoreOptions options;
    private final LongSupplier nanoClock;
    private final Runnable onProgress;
    private final Drain drain;
    private final FlushPolicy policy;
    private final SpaceLedger space;

    private DiskImage.Stage stage;
    private DiskImage.Report report;
    private long vectorsNeededAfter;
    private long checkpointedSequence;
    private long frozenSequence;
    private long firstLiveJournal;
    private boolean busy;
    private boolean hurried;
    private List<Runnable> waiting = new ArrayList<>();
    private long dirtySinceNanos = NEVER;
    private long sampledAtNanos;

    /** While dead data outweighs live data or the reserve is in use, compaction moves as much as checkpoints write. */
    private long compactionCreditBytes;

    /** The image must hold all that the cache does, as it does after a recovery, and the report must describe it. */
    public Checkpointer(
            StableCache cache,
            DiskImage image,
            DiskImage.Report report,
            Journal journal,
            MemoryLog log,
            DiskDriver driver,
            StoreOptions options,
            LongSupplier nanoClock,
            Runnable onProgress) {
        this.cache = cache;
        this.image = image;
        this.report = report;
        this.journal = journal;
        this.log = log;
        this.driver = driver;
        this.options = options;
        this.nanoClock = nanoClock;
        this.onProgress = onProgress;
        generations = cache.generations();
        firstLiveJournal = journal.fileNumber();
        stage = report.filling() ? DiskImage.Stage.FILLING : DiskImage.Stage.SERVING;
        drain = new Drain(nanoClock);
        space = new SpaceLedger(generations, report);
        policy = new FlushPolicy(options, cache, journal, space, drain, log, nanoClock);
        checkpointedSequence = cache.sequence();
        frozenSequence = checkpointedSequence;
        sampledAtNanos = nanoClock.getAsLong();
    }

    /** Returns the last transaction that the image holds, or -1 from the start of a fill to its last checkpoint. */
    public long checkpointedSequence() {
        return checkpointedSequence;
    }

    /** Returns the last transaction of the newest checkpoint, which may still be on its way to the disk. */
    public long frozenSequence() {
        return frozenSequence;
    }

    /** Tells whether one more transaction of any size fits both the disk and the bounds on what is held. */
    public boolean hasRoom() {
        return space.hasRoom() && policy.hasRoom();
    }

    public long spareBytes() {
        return space.spareBytes();
    }

    public long reserveBytes() {
        return space.reserveBytes();
    }

    public long unflushedBytes() {
        return space.owedBytes();
    }

    public long liveBytes() {
        return report.liveBytes();
    }

    /** Counts bytes of the journal against the free space, until the next sample of the disk shows them. */
    public void onJournaled(long bytes) {
        space.onJournaled(bytes);
    }

    public boolean mayFreeSpace() {
        return busy
                || isDirty()
                || report.tightlyCompactable()
                || report.hasFilesToDelete()
                || report.index().reclaiming();
    }

    /** Starts a checkpoint as soon as the lane is free, unless there is nothing to write. */
    public void hurry() {
        hurried = isDirty();
        poll();
    }

    /** Runs the action when all that is held now is on the disk and no longer shadows it. The lane is idle then. */
    public void checkpoint(Runnable action) {
        waiting.add(action);
        poll();
    }

    public void setDraining(boolean draining) {
        drain.set(draining);
    }

    public boolean isDrained() {
        return drain.isOn() && (policy.isDownToRemainder() || !(busy || isDirty()));
    }

    /** Has the next checkpoint record an orderly stop, unless a fill is unfinished. No transaction may follow. */
    public void beginCleanStop() {
        if (stage == DiskImage.Stage.SERVING) {
            stage = DiskImage.Stage.STOPPING;
        }
    }

    /** Returns the sequence number after which the disk's modification vectors cover every change. */
    public long vectorsAfter() {
        return report.vectorsAfter();
    }

    /** Lets later checkpoints drop the modification vectors up to this sequence number. */
    public void keepVectorsAfter(long sequence) {
        vectorsNeededAfter = sequence;
    }

    public boolean isFilling() {
        return stage == DiskImage.Stage.FILLING;
    }

    /** Writes what is held, and then marks the disk as filling. Nothing may change the cache until that is done. */
    public void beginFill(History source, long sourceVectorsAfter, Consumer<DiskImage.FillBase> onMarked) {
        checkpoint(() -> markAsFilling(source, sourceVectorsAfter, onMarked));
    }

    /** Clears the mark with a checkpoint. Transactions may go on while that is written. */
    public void endFill(Runnable onComplete) {
        stage = DiskImage.Stage.FILLED;
        log.endFill(cache.history());
        // What the peer's disk was known to hold is a position of the history that this disk has given up.
        vectorsNeededAfter = 0;
        checkpoint(onComplete);
    }

    /** Does the same as {@link #poll} if a bound is near, and is cheap enough to follow every transaction. */
    public void pollIfPressing() {
        if (policy.isPressing()) {
            poll();
        }
    }

    /** Does the same as {@link #poll}, and lets paced writers go on. Call it every few milliseconds. */
    public void tick() {
        boolean wasPacing = policy.isPacing();
        poll();
        if (wasPacing) {
            onProgress.run();
        }
    }

    /** Starts the next job, if the lane is idle and there is one. */
    public void poll() {
        policy.paceUntilCheckpoint();
        if (busy) {
            return;
        }
        long now = nanoClock.getAsLong();
        if (isDirty() && dirtySinceNanos == NEVER) {
            dirtySinceNanos = now;
        }
        switch (Schedule.next(conditionsAt(now))) {
            case CHECKPOINT -> startCheckpoint(now);
            case COMPACT -> startCompaction(false);
            case COMPACT_TIGHTLY -> startCompaction(true);
            case CLEAN_UP -> cleanUp(List.of(), List.of());
            case NONE -> {}
        }
    }

    private Set<Schedule.Condition> conditionsAt(long now) {
        Set<Schedule.Condition> holding = EnumSet.noneOf(Schedule.Condition.class);
        for (Schedule.Condition condition : CONDITIONS) {
            if (holds(condition, now)) {
                holding.add(condition);
            }
        }
        return holding;
    }

    private boolean holds(Schedule.Condition condition, long now) {
        return switch (condition) {
            case REQUESTED -> hurried || !waiting.isEmpty();
            case DIRTY -> isDirty();
            case INTERVAL_PASSED ->
                dirtySinceNanos != NEVER
                        && now - dirtySinceNanos >= options.flushInterval().toNanos();
            case PRESSING -> policy.isPressing();
            case SPACE_LOW -> space.spareBytes() < 4L * options.transferBytes();
            case PUNCHES_WORTH_FREEING -> space.isWorthFreeing(generations.activePunchedBytes());
            case DEAD_BYTES_WORTH_FREEING -> space.isWorthFreeing(report.freedBytes());
            case COMPACTABLE -> report.compactable();
            case TIGHTLY_COMPACTABLE -> report.tightlyCompactable();
            case COMPACTION_BEHIND -> compactionCreditBytes > 0;
            case FILES_TO_DELETE -> report.hasFilesToDelete();
            case SAMPLE_OLD -> now - sampledAtNanos >= SAMPLE_INTERVAL_NANOS;
            case QUIET_WANTED -> drain.wantsQuiet();
            case STOPPING -> stage == DiskImage.Stage.STOPPING;
        };
    }

    /** A transaction without effects still moves the position, which every checkpoint but a fill's records. */
    private boolean isDirty() {
        return generations.activeRows() > 0 || (!isFilling() && cache.sequence() != frozenSequence);
    }

    private void markAsFilling(History source, long sourceVectorsAfter, Consumer<DiskImage.FillBase> onMarked) {
        if (busy || isDirty()) {
            throw new IllegalStateException("the cache changed while the node was joining");
        }
        busy = true;
        stage = DiskImage.Stage.FILLING;
        journal.reset();
        log.beginFill();
        checkpointedSequence = -1;
        frozenSequence = -1;
        driver.submit(
                DiskDriver.Lane.CHECKPOINT,
                disk -> image.beginFill(source, sourceVectorsAfter),
                base -> cache.afterOlderReads(() -> {
                    if (base.sharedSequence() == History.NOTHING_SHARED) {
                        cache.clear();
                    }
                    finish(base.report(), List.of(() -> onMarked.accept(base)));
                }));
    }

    private void startCheckpoint(long now) {
        busy = true;
        hurried = false;
        dirtySinceNanos = NEVER;
        List<Runnable> actions = waiting;
        waiting = new ArrayList<>();
        frozenSequence = cache.sequence();
        long logMark = log.mark(cache.history());
        long costBytes = generations.activeCostBytes();
        drain.onCheckpointBegun(costBytes);
        policy.onCheckpointBegun(costBytes);
        DiskImage.Checkpoint checkpoint =
                new DiskImage.Checkpoint(cache.freeze(), cache.history(), stage, journal.rotate(), vectorsNeededAfter);
        if (stage == DiskImage.Stage.FILLED) {
            stage = DiskImage.Stage.SERVING;
        }
        driver.submit(DiskDriver.Lane.CHECKPOINT, disk -> image.write(checkpoint), written -> {
            policy.onWritten(costBytes, nanoClock.getAsLong() - now);
            compactionCreditBytes = written.mostlyDead() || space.spareBytes() < 0 ? costBytes : 0;
            firstLiveJournal = checkpoint.firstJournal();
            if (checkpoint.stage() != DiskImage.Stage.FILLING) {
                checkpointedSequence = checkpoint.history().position().sequence();
                log.onCheckpointed(logMark, checkpointedSequence);
            }
            // Records that follow this checkpoint directly can be replayed from now on, so they may be written.
            journal.setPaused(false);
            cache.afterOlderReads(() -> {
                cache.retire();
                policy.onRetired();
                adopt(written);
                // The journal lane may still be writing a file that this checkpoint has made obsolete.
                journal.afterEndedFiles(() -> cleanUp(written.deadSegments(), actions));
            });
            onProgress.run();
        });
    }

    private void startCompaction(boolean tightly) {
        busy = true;
        driver.submit(DiskDriver.Lane.CHECKPOINT, disk -> image.compact(tightly), compacted -> {
            // A step that moves nothing uses up credit too, so a due checkpoint never waits for ever.
            compactionCreditBytes -= Math.max(ObjectId.BYTES, compacted.movedBytes());
            cache.afterOlderReads(() -> cleanUp(compacted.deadSegments(), List.of()));
        });
    }

    /** Deletes obsolete files and samples the disk. It ends each checkpoint and compaction step, or runs on its own. */
    private void cleanUp(List<Long> deadSegments, List<Runnable> actions) {
        busy = true;
        // While records keep coming, the last obsolete file waits to be recycled.
        boolean keepsSpare = journal.fileBytes() > 0 && space.hasRoomForSpareJournal();
        long keptJournal = keepsSpare ? firstLiveJournal - 1 : firstLiveJournal;
        boolean quiet = Schedule.isQuiet(conditionsAt(nanoClock.getAsLong()));
        driver.submit(
                DiskDriver.Lane.CHECKPOINT,
                disk -> quiet
                        ? image.deleteQuietly(deadSegments, keptJournal)
                        : image.delete(deadSegments, keptJournal),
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
