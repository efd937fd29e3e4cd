package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.diskdriver.SharedMemory;
import org.jspecify.annotations.Nullable;

/** Keys and sparse files of pages, in a stable cache over one disk. One thread owns it, and only opening blocks. */
public final class Store {
    private final StableCache cache;
    private final Checkpointer checkpointer;
    private final Journal journal;
    private final Reintegration reintegration;
    private final DiskImage image;
    private final StoreOptions options;
    private final LongSupplier nanoClock;
    private final TimedDriver writes;
    private final ChangeTimes changeTimes;
    private final MemoryLog log;
    private final boolean lostNothing;

    private boolean skipped;
    private Runnable onProgress = () -> {};
    private @Nullable CacheMiss untilTick;

    private Store(Recovery recovered, DiskDriver driver, LongSupplier nanoClock) {
        cache = recovered.cache;
        image = recovered.image;
        options = recovered.options;
        log = recovered.log;
        lostNothing = recovered.lostNothing;

        skipped = recovered.skipped;
        this.nanoClock = nanoClock;
        writes = new TimedDriver(driver, nanoClock);
        changeTimes = new ChangeTimes(options.flushInterval());
        checkpointer = new Checkpointer(recovered, writes, nanoClock, () -> onProgress.run());
        journal = checkpointer.journal();
        reintegration = new Reintegration(cache, checkpointer, options);
    }

    /** Recovers the disk. {@code journalSalt} is unknown to clients, and the same at each start. */
    public static Store open(
            Disk disk, DiskDriver driver, StoreOptions options, LongSupplier nanoClock, long journalSalt)
            throws IOException {
        return open(disk, driver, options, nanoClock, journalSalt, SharedMemory.NONE, null);
    }

    /** The same with a memory log. {@code acceptedLoss} is the id of a {@link LossException} to go past. */
    @API(status = API.Status.INTERNAL)
    public static Store open(
            Disk disk,
            DiskDriver driver,
            StoreOptions options,
            LongSupplier nanoClock,
            long journalSalt,
            SharedMemory memory,
            @Nullable String acceptedLoss)
            throws IOException {
        return new Store(new Recovery(disk, driver, options, journalSalt, memory, acceptedLoss), driver, nanoClock);
    }

    /** The listener runs whenever more is durable, or there may be more room or space. */
    public void onProgress(Runnable listener) {
        onProgress = listener;
    }

    public Duration flushInterval() {
        return options.flushInterval();
    }

    public int transferBytes() {
        return options.transferBytes();
    }

    public byte @Nullable [] get(Key key) throws CacheMiss {
        return cache.keys.get(key);
    }

    /** Says that no name has this directory's number now, so that later lookups of absent ones need no disk. */
    public void onEmptyDirectory(long directory) {
        cache.keys.names.onEmptyDirectory(directory);
    }

    public void require(List<Key> keys) throws CacheMiss {
        cache.keys.require(keys);
    }

    /** A live view of all keys of a type that stays in memory. */
    public Map<Key, byte[]> resident(Key.Type type) {
        return cache.keys.resident(type);
    }

    /** Differs whenever any of {@link #resident} may. */
    public long residentChanges() {
        return cache.keys.residentChanges();
    }

    /** Tells one watcher of each resident key that is put or deleted, but not when a full copy empties the store. */
    public void watchResident(@Nullable BiConsumer<Key.Type, Key> watcher) {
        cache.keys.residentWatcher = watcher;
    }

    /** Tells the observer of every later change to the rows of this type. {@link #resident} has the present ones. */
    @API(status = API.Status.INTERNAL)
    public void observe(Key.Type type, RowObserver observer) {
        cache.keys.observe(type, observer);
    }

    public Scan scan(Key from, Key to, int limit) throws CacheMiss {
        return cache.ranges.scan(from, to, limit);
    }

    /** Loads all missing pages in [first, end) in one read, and reads ahead of a stream of large ranges. */
    public void requirePages(long file, long first, long end, long endOfFile) throws CacheMiss {
        if (end - first >= Math.min(ObjectId.SLOTS, options.transferBytes() / Page.BYTES)) {
            cache.pages.requireAndReadAhead(file, first, end, endOfFile);
        } else {
            cache.pages.require(file, first, end);
        }
    }

    /** Null for a hole. The page is good until the next call. */
    public @Nullable Page page(long file, long page) throws CacheMiss, DamagedPage {
        return cache.pages.page(file, page);
    }

    /** The pages in [first, end) without a copy, or null if that cannot be. Release it on the store's thread. */
    public @Nullable ByteBuf lend(long file, long first, long end) {
        return cache.pages.lend(file, first, end);
    }

    public boolean isHole(long file, long page) throws CacheMiss {
        return cache.pages.isHole(file, page);
    }

    /** Which pages at the start of a range that is not empty are no holes. It looks at a bounded number of extents. */
    @API(status = API.Status.INTERNAL)
    public PageMap pageMap(long file, PageRange range) throws CacheMiss {
        return cache.maps.of(file, range);
    }

    /** The most pages that one transaction should punch without a {@link #pageMap}. */
    @API(status = API.Status.INTERNAL)
    public long reapPages() {
        return (long) options.reapObjects() * ObjectId.SLOTS;
    }

    /** Has a call run again at the next {@link #tick}. */
    @API(status = API.Status.INTERNAL)
    public CacheMiss nextTick() {
        if (untilTick == null) {
            untilTick = new CacheMiss(CacheMiss.Reason.REAPER);
        }
        return untilTick;
    }

    /** Has the call wait until this transaction is on the disk. */
    public void requireDurable(long sequence) throws CacheMiss {
        if (durableSequence() < sequence) {
            CacheMiss miss = new CacheMiss(CacheMiss.Reason.CHECKPOINT);
            checkpointer.checkpoint(miss::loaded);
            throw miss;
        }
    }

    public Position position() {
        return cache.history.position();
    }

    /** Whether one more transaction may be applied. A checkpoint is under way if not. */
    public boolean hasRoom() {
        return checkpointer.space.hasRoom() && checkpointer.policy.hasRoom();
    }

    /** Applies the next transaction. A journaled one that follows a gap in the journal has a checkpoint hurried. */
    public void apply(Position position, ByteBuf effects, boolean journaled) {
        boolean inJournal = journaled && journal(position, effects);
        cache.apply(position, effects);
        log.append(cache.history, effects);
        skipped = false;
        changeTimes.onApplied(position.sequence(), durableSequence(), nanoClock.getAsLong());
        if (journaled && !inJournal) {
            checkpointer.hurry();
        } else if (checkpointer.policy.isPressing()) {
            checkpointer.poll();
        }
    }

    private boolean journal(Position position, ByteBuf effects) {
        long before = position.sequence() - 1;
        if (reintegration.isComplete() && before != journal.appendedSequence()) {
            if (before != checkpointer.frozenSequence()) {
                return false;
            }
            // A recovery could not replay it without the checkpoint that it follows.
            journal.setHeld(before > checkpointer.checkpointedSequence());
        }
        long bytesBefore = journal.fileBytes();
        journal.append(position, effects);
        checkpointer.space.onJournaled(journal.fileBytes() - bytesBefore);
        return true;
    }

    /** Sees to it that this transaction soon is durable, even if it was left out of the journal. */
    public void expectDurable(long sequence) {
        if (sequence > Math.max(journal.appendedSequence(), checkpointer.frozenSequence())) {
            checkpointer.hurry();
        }
    }

    /** Call every few milliseconds. */
    public void tick() {
        CacheMiss waiting = untilTick;
        untilTick = null;
        if (waiting != null) {
            waiting.loaded();
        }
        checkpointer.poll();
    }

    public long checkpointedSequence() {
        return checkpointer.checkpointedSequence();
    }

    /** All transactions up to this one survive a crash. */
    public long durableSequence() {
        return Math.max(checkpointer.checkpointedSequence(), journal.syncedSequence());
    }

    /** The age of the oldest change that is neither on this disk nor within the peer's durable sequence, or zero. */
    @API(status = API.Status.INTERNAL)
    public long undurableAgeNanos(long peerDurableSequence) {
        return changeTimes.ageNanosAfter(Math.max(durableSequence(), peerDurableSequence), nanoClock.getAsLong());
    }

    /** For how long the disk has been at one checkpoint, compaction step or journal write. Zero if it is idle. */
    @API(status = API.Status.INTERNAL)
    public long stalledNanos() {
        return writes.stalledNanos();
    }

    /** Starts writing all that is held now. */
    public void flush() {
        checkpointer.hurry();
    }

    /** While it is set, the store writes without a pause and slows writers, so that a last {@link #flush} is short. */
    public void setDraining(boolean draining) {
        checkpointer.setDraining(draining);
    }

    /** Whether draining has done what it can. */
    public boolean isDrained() {
        return checkpointer.isDrained();
    }

    /** Runs the action when all that is held now is on the disk. */
    public void checkpoint(Runnable onWritten) {
        checkpointer.checkpoint(onWritten);
    }

    /** Writes all that is held, and if it is so, a mark that nothing was lost. No transaction may follow. */
    public void stop(boolean isWhole, Runnable onStopped) {
        reintegration.afterPendingStep(() -> {
            if (isWhole && checkpointer.stage == DiskImage.Stage.SERVING) {
                checkpointer.stage = DiskImage.Stage.STOPPING;
            }
            checkpointer.checkpoint(() -> removeLog(onStopped));
        });
    }

    private void removeLog(Runnable onRemoved) {
        SharedMemory.Region region = log.detach();
        if (region == null) {
            onRemoved.run();
            return;
        }
        writes.submit(
                DiskDriver.Lane.CHECKPOINT,
                unused -> {
                    region.remove();
                    return true;
                },
                unused -> onRemoved.run());
    }

    /** Closes the files. Blocks; call it when the disk driver has halted. */
    public void close() throws IOException {
        log.close();
        image.close();
    }

    /** Whether the last run lost nothing: it ended with {@link #stop}, or its memory log had all that it applied. */
    public boolean wasStoppedCleanly() {
        return lostNothing;
    }

    /** Zero if the store has no memory log. */
    @API(status = API.Status.INTERNAL)
    public long memoryLogBytes() {
        return log.capacityBytes();
    }

    /** True from a start that accepted a loss, and across restarts, until a transaction or a fill follows. */
    @API(status = API.Status.INTERNAL)
    public boolean hasSkippedChanges() {
        return skipped && !reintegration.hasBegun();
    }

    /** How many more bytes may be promised to the disk. Negative once the reserve is in use. */
    public long spareBytes() {
        return checkpointer.space.spareBytes();
    }

    /** Whether a checkpoint or compaction may yet raise {@link #spareBytes}. */
    public boolean mayFreeSpace() {
        return checkpointer.mayFreeSpace();
    }

    public long unflushedBytes() {
        return checkpointer.space.owedBytes();
    }

    /** File data on the disk, not counting what is dead. */
    public long liveBytes() {
        return checkpointer.report().liveBytes();
    }

    public Reintegration reintegration() {
        return reintegration;
    }

    /** For one time as the primary. */
    public Mender newMender(Mender.Host host) {
        return new Mender(cache, host);
    }

    /** Answers the other node's {@link Mender}, at once or later. */
    public void answer(byte[] question, Consumer<byte[]> onAnswer) {
        Inquiries.answer(cache, question, onAnswer);
    }
}
