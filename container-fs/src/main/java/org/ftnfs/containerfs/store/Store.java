package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.checkpoint.Checkpointer;
import org.ftnfs.containerfs.store.checkpoint.TimedDriver;
import org.ftnfs.containerfs.store.fill.FillTarget;
import org.ftnfs.containerfs.store.image.DiskImage;
import org.ftnfs.containerfs.store.journal.ChangeTimes;
import org.ftnfs.containerfs.store.journal.Journal;
import org.ftnfs.containerfs.store.journal.MemoryLog;
import org.ftnfs.containerfs.store.recovery.Recovery;
import org.ftnfs.containerfs.store.repair.PeerQueries;
import org.ftnfs.containerfs.store.repair.Repairer;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.diskdriver.SharedMemory;
import org.jspecify.annotations.Nullable;

/**
 * Keeps rows and sparse files of pages, in a stable cache over one disk. One thread owns it, and only opening and
 * closing block. A read that needs the disk throws {@link CacheMiss}, and the caller tries again when that says so.
 */
public final class Store {
    /** A backup that lacks twice this much of its reserve is given up. */
    private static final long MAX_LOAN_FOR_SNAPSHOTS_BYTES = 16 << 20;

    private static final int MAX_STEP_ROWS = 256;
    private static final int TRANSFER_BYTES_PER_STEP_ROW = 2048;

    private final StableCache cache;
    private final Checkpointer checkpointer;
    private final Journal journal;
    private final FillTarget fillTarget;
    private final Reintegration reintegration;
    private final DiskImage image;
    private final StoreOptions options;
    private final LongSupplier nanoClock;
    private final DiskDriver driver;
    private final TimedDriver writes;
    private final ChangeTimes changeTimes;
    private final MemoryLog log;
    private final boolean lostNothing;

    private final Map<Class<?>, Object> attachments = new HashMap<>();

    private boolean skipped;
    private Runnable onProgress = () -> {};
    private @Nullable CacheMiss untilTick;

    private Store(
            Recovery.Result recovered,
            Disk disk,
            DiskDriver driver,
            StoreOptions options,
            LongSupplier nanoClock,
            long journalSalt) {
        this.driver = driver;
        this.options = options;
        this.nanoClock = nanoClock;
        cache = recovered.cache();
        image = recovered.image();
        log = recovered.log();
        lostNothing = recovered.lostNothing();
        skipped = recovered.skipped();
        writes = new TimedDriver(driver, nanoClock);
        changeTimes = new ChangeTimes(options.flushInterval());
        Runnable progress = () -> onProgress.run();
        journal = new Journal(disk, writes, journalSalt, recovered.nextJournal(), progress);
        checkpointer =
                new Checkpointer(cache, image, recovered.report(), journal, log, writes, options, nanoClock, progress);
        fillTarget = new FillTarget(cache, checkpointer);
        reintegration = new Reintegration(cache, checkpointer, fillTarget, options);
    }

    /** Recovers the disk. {@code journalSalt} is unknown to clients, and the same at each start. */
    public static Store open(
            Disk disk, DiskDriver driver, StoreOptions options, LongSupplier nanoClock, long journalSalt)
            throws IOException {
        return open(disk, driver, options, nanoClock, journalSalt, SharedMemory.NONE, null);
    }

    /** Recovers the disk and its memory log. {@code acceptedLoss} is the id of a {@link LossException} to go past. */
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
        Recovery.Result recovered = Recovery.run(disk, driver, options, journalSalt, memory, acceptedLoss);
        return new Store(recovered, disk, driver, options, nanoClock, journalSalt);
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
        return cache.get(key);
    }

    /** Says that no name has this directory's number now, so that later lookups of absent ones need no disk. */
    public void onEmptyDirectory(long directory) {
        cache.onEmptyDirectory(directory);
    }

    public void require(List<Key> keys) throws CacheMiss {
        cache.require(keys);
    }

    /** Returns a live view of all rows of a type that stays in memory. */
    public Map<Key, byte[]> resident(Key.Type type) {
        return cache.resident(type);
    }

    /** Returns a counter that changes whenever any {@link #resident} row may have changed. */
    public long residentChanges() {
        return cache.residentChanges();
    }

    /** Tells one watcher of each resident key that is put or deleted, but not when a full copy empties the store. */
    public void watchResident(@Nullable BiConsumer<Key.Type, Key> watcher) {
        cache.watchResident(watcher);
    }

    /** Tells the observer of every later change to the rows of this type. {@link #resident} has the present ones. */
    @API(status = API.Status.INTERNAL)
    public void observe(Key.Type type, RowObserver observer) {
        cache.observe(type, observer);
    }

    /** Returns this store's one object of a class, such as an index that an observer keeps. The first call makes it. */
    @API(status = API.Status.INTERNAL)
    public <T> T attachment(Class<T> type, Function<Store, T> maker) {
        Object attached = attachments.get(type);
        if (attached == null) {
            // The maker may ask for another attachment, which computeIfAbsent does not allow.
            attached = maker.apply(this);
            attachments.put(type, attached);
        }
        return type.cast(attached);
    }

    /** Returns the answer of a {@link Finding} that is still in memory, or null. */
    @API(status = API.Status.INTERNAL)
    public @Nullable Object found(Object question) {
        return cache.findings().answerTo(question);
    }

    /**
     * Starts a search of one checkpoint that is not older than {@code sequence}, or else asks for such a checkpoint.
     * After the wait the caller looks again, and may have to ask again. If a new checkpoint comes between the search's
     * reads, it must not fail, but its findings are dropped.
     */
    @API(status = API.Status.INTERNAL)
    public CacheMiss find(Object subject, long sequence, DiskDriver.Job<List<Finding>> search) {
        if (checkpointedSequence() < sequence) {
            return nextCheckpoint();
        }
        return cache.findings().load(subject, disk -> {
            Position before = new Inspection(disk).position();
            List<Finding> found = search.run(disk);
            return new Inspection(disk).position().equals(before) ? found : List.of();
        });
    }

    public Scan scan(Key from, Key to, int limit) throws CacheMiss {
        return cache.scan(from, to, limit);
    }

    /** Scans rows of any one type as part of a long pass, which evicts none of the rows that clients use. */
    @API(status = API.Status.INTERNAL)
    public Scan walk(Key from, Key to, int limit) throws CacheMiss {
        return cache.walk(from, to, limit);
    }

    /**
     * While this is set, reads belong to a long pass. The pages and rows that they load replace each other in a small
     * part of the cache, and so evict next to nothing that clients use. Clear it before anything else runs.
     */
    @API(status = API.Status.INTERNAL)
    public void setPassing(boolean isPassing) {
        cache.setPassing(isPassing);
    }

    /** Loads all missing pages in [first, end) in one read, and reads ahead of a stream of large ranges. */
    public void requirePages(long file, long first, long end, long endOfFile) throws CacheMiss {
        if (end - first >= Math.min(ObjectId.SLOTS, options.transferBytes() / Page.BYTES)) {
            cache.requirePagesAndReadAhead(file, first, end, endOfFile);
        } else {
            cache.requirePages(file, first, end);
        }
    }

    /** Loads the missing ones among pages of several files in one read. A page of file zero is left out. */
    @API(status = API.Status.INTERNAL)
    public void requirePages(long[] files, long[] pages) throws CacheMiss {
        cache.requirePages(files, pages);
    }

    /** Starts the same load if the disk has room to spare, and lets nobody wait for it. */
    @API(status = API.Status.INTERNAL)
    public void readAhead(long[] files, long[] pages) {
        cache.readAhead(files, pages);
    }

    /** Returns how much one {@link #readAhead} of a series of reads of this many pages should take, or zero. */
    @API(status = API.Status.INTERNAL)
    public long scatteredAheadPages(int length) {
        return cache.scatteredAheadPages(length);
    }

    /** Tells whether the cache has or is loading anything near this page. */
    @API(status = API.Status.INTERNAL)
    public boolean wasUsedLately(long file, long page) {
        return cache.wasUsedLately(file, page);
    }

    /** Lends pages of several files, as {@link #lend(long, long, long)} does those of one. */
    @API(status = API.Status.INTERNAL)
    public @Nullable ByteBuf lend(long[] files, long[] pages) {
        return cache.lend(files, pages);
    }

    /** Returns null for a hole. The page is valid until the next call to this store. */
    public @Nullable Page page(long file, long page) throws CacheMiss, DamagedPage {
        return cache.page(file, page);
    }

    /** Returns the pages in [first, end) without a copy, or null if it cannot. Release them on the store's thread. */
    public @Nullable ByteBuf lend(long file, long first, long end) {
        return cache.lend(file, first, end);
    }

    public boolean isHole(long file, long page) throws CacheMiss {
        return cache.isHole(file, page);
    }

    /**
     * Tells which pages at the start of a range are no holes. The range must not be empty. The map may end before the
     * range does, because only a bounded number of extents is looked at.
     */
    @API(status = API.Status.INTERNAL)
    public PageMap pageMap(long file, PageRange range) throws CacheMiss {
        return cache.pageMap(file, range);
    }

    /** Returns the most pages that one transaction should punch without a {@link #pageMap}. */
    @API(status = API.Status.INTERNAL)
    public long reapPages() {
        return (long) options.reapObjects() * ObjectId.SLOTS;
    }

    /** Returns the most files or names that one step of background work should take on. */
    @API(status = API.Status.INTERNAL)
    public int stepRows() {
        return Math.max(1, Math.min(MAX_STEP_ROWS, options.transferBytes() / TRANSFER_BYTES_PER_STEP_ROW));
    }

    /** Returns a wait that ends at the next {@link #tick}, for a call that has to let the reaper work first. */
    @API(status = API.Status.INTERNAL)
    public CacheMiss nextTick() {
        if (untilTick == null) {
            untilTick = new CacheMiss(CacheMiss.Reason.REAPER);
        }
        return untilTick;
    }

    /** Returns if this transaction is on the disk. Otherwise it asks for a checkpoint, and throws a wait for that. */
    public void requireDurable(long sequence) throws CacheMiss {
        if (durableSequence() < sequence) {
            throw nextCheckpoint();
        }
    }

    private CacheMiss nextCheckpoint() {
        CacheMiss miss = new CacheMiss(CacheMiss.Reason.CHECKPOINT);
        checkpointer.checkpoint(miss::loaded);
        return miss;
    }

    public Position position() {
        return cache.history().position();
    }

    /** Tells whether one more transaction may be applied. If not, the progress listener runs when that may change. */
    public boolean hasRoom() {
        return checkpointer.hasRoom();
    }

    /**
     * Applies the next transaction. If {@code journaled} is set, it is also made durable soon: by the journal if that
     * can take it, and otherwise by a checkpoint. {@link #durableSequence} tells when that has happened.
     */
    public void apply(Position position, ByteBuf effects, boolean journaled) {
        boolean inJournal = journaled && journal(position, effects);
        ByteBuf inLog = log.stage(effects);
        if (inLog == null) {
            cache.apply(position, effects);
        } else {
            log.onBorrowed(cache.applyInPlace(position, inLog));
        }
        log.append(cache.history(), effects.readableBytes());
        skipped = false;
        changeTimes.onApplied(position.sequence(), durableSequence(), nanoClock.getAsLong());
        if (journaled && !inJournal) {
            checkpointer.hurry();
        } else {
            checkpointer.pollIfPressing();
        }
    }

    /**
     * Appends the transaction to the journal if a recovery could replay it from there, and tells whether it did.
     *
     * <p>A record is of use only if the state before it can be recovered too. That is plain if the previous transaction
     * is the journal's last. Otherwise some transactions were left out, and only a checkpoint that ends exactly before
     * this one closes the gap. If there is none, the record must stay out, since {@link #durableSequence} would else
     * cover transactions that a crash loses. If that checkpoint is still being written, the journal is paused until it
     * is durable: a record that got to the disk first would be acknowledged too early, and after a crash its gap would
     * look like damage.
     *
     * <p>A disk that is being filled is never replayed and promises nothing, so its records need no such care.
     */
    private boolean journal(Position position, ByteBuf effects) {
        long before = position.sequence() - 1;
        if (fillTarget.isComplete() && before != journal.appendedSequence()) {
            if (before != checkpointer.frozenSequence()) {
                return false;
            }
            // The checkpointer resumes the journal when the checkpoint is on the disk.
            journal.setPaused(before > checkpointer.checkpointedSequence());
        }
        long bytesBefore = journal.fileBytes();
        journal.append(position, effects);
        checkpointer.onJournaled(journal.fileBytes() - bytesBefore);
        return true;
    }

    /** Sees to it that this transaction soon is durable, even if it was left out of the journal. */
    public void expectDurable(long sequence) {
        if (sequence > Math.max(journal.appendedSequence(), checkpointer.frozenSequence())) {
            checkpointer.hurry();
        }
    }

    /** Starts whatever work has become due. Call it every few milliseconds. */
    public void tick() {
        CacheMiss waiting = untilTick;
        untilTick = null;
        if (waiting != null) {
            waiting.loaded();
        }
        log.grow(driver, () -> onProgress.run());
        checkpointer.tick();
    }

    public long checkpointedSequence() {
        return checkpointer.checkpointedSequence();
    }

    /** Returns the sequence number up to which all transactions survive a power cut. */
    public long durableSequence() {
        return Math.max(checkpointer.checkpointedSequence(), journal.syncedSequence());
    }

    /** Returns the age of the oldest change that is durable neither here nor on the peer, or zero if there is none. */
    @API(status = API.Status.INTERNAL)
    public long undurableAgeNanos(long peerDurableSequence) {
        return changeTimes.ageNanosAfter(Math.max(durableSequence(), peerDurableSequence), nanoClock.getAsLong());
    }

    /** Returns for how long the disk has been at one checkpoint, compaction step or journal write, or zero if idle. */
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

    /** Tells whether draining has made what is held as small as it can. */
    public boolean isDrained() {
        return checkpointer.isDrained();
    }

    /** Runs the action when all that is held now is on the disk. */
    public void checkpoint(Runnable onWritten) {
        checkpointer.checkpoint(onWritten);
    }

    /**
     * Writes all that is held, and then removes the memory log. No transaction may follow.
     *
     * @param isWhole whether this store has all that its node acknowledged. Only then does the checkpoint record a
     *     clean stop, by which the next start knows that nothing was lost
     */
    public void stop(boolean isWhole, Runnable onStopped) {
        fillTarget.afterPendingStep(() -> {
            if (isWhole) {
                checkpointer.beginCleanStop();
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
        // What is evicted need not be moved out of the log.
        cache.evictPages();
        log.reclaimAll();
        writes.submit(
                DiskDriver.Lane.CHECKPOINT,
                unused -> {
                    region.remove();
                    return true;
                },
                unused -> onRemoved.run());
    }

    /**
     * Closes the files, and leaves any memory log to the next run. It blocks, so call it after the driver has halted.
     */
    public void close() throws IOException {
        SharedMemory.Region region = log.detach();
        if (region != null) {
            region.close();
        }
        image.close();
    }

    /** Tells whether the last run lost nothing, because it ended with {@link #stop} or left a whole memory log. */
    public boolean wasStoppedCleanly() {
        return lostNothing;
    }

    /** Returns zero if the store has no memory log. */
    @API(status = API.Status.INTERNAL)
    public long memoryLogBytes() {
        return log.capacityBytes();
    }

    /** Returns true from a start that accepted a loss, also across restarts, until a transaction or a fill follows. */
    @API(status = API.Status.INTERNAL)
    public boolean hasSkippedChanges() {
        return skipped && !fillTarget.hasBegun();
    }

    /** Returns how many more bytes may be promised to the disk. It is negative once the reserve is in use. */
    public long spareBytes() {
        return checkpointer.spareBytes();
    }

    /** Returns how much of the reserve the old rows of snapshots may take, beyond what overwrites may borrow. */
    @API(status = API.Status.INTERNAL)
    public long loanForSnapshotsBytes() {
        return Math.min(MAX_LOAN_FOR_SNAPSHOTS_BYTES, checkpointer.reserveBytes() / 4);
    }

    /** Tells whether a checkpoint or compaction may yet raise {@link #spareBytes}. */
    public boolean mayFreeSpace() {
        return checkpointer.mayFreeSpace();
    }

    public long unflushedBytes() {
        return checkpointer.unflushedBytes();
    }

    /** Counts the file data on the disk, without what is dead. */
    public long liveBytes() {
        return checkpointer.liveBytes();
    }

    public Reintegration reintegration() {
        return reintegration;
    }

    /** Makes the repairer for one term of this node as the primary. Close it when that term ends. */
    public Mender newMender(Mender.Host host) {
        return new Mender(new Repairer(cache, host));
    }

    /** Answers the other node's {@link Mender}, at once or later. */
    public void answer(byte[] question, Consumer<byte[]> onAnswer) {
        PeerQueries.answer(cache, question, onAnswer);
    }
}
