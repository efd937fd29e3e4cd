package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.Scan;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * One run of a call: its view of the volume, and the effects that it wants. Every read sees the store's state with the
 * transaction's own changes laid over it. The store changes only when the sealed effects are applied, so a transaction
 * can be discarded at any point, or rolled back to a savepoint.
 *
 * <p>The store must not change between a transaction's first read and its end. That holds because one thread owns the
 * store, and a run that would have to wait throws {@link CacheMiss}, is discarded, and starts again later.
 *
 * <p>Rows and pages are encoded as they are written, into the buffer that {@link #seal} gives up. Descriptors and the
 * volume's counters change several times in most calls, so they are kept as objects and encoded once, at the seal.
 *
 * <p>{@link #asOf} gives a transaction that only reads, and sees the files of a snapshot.
 */
public final class Transaction {
    /** Work that depends on all of a transaction's changes, such as keeping a sum over the changed files. */
    @API(status = API.Status.INTERNAL)
    public interface FinalStep {
        void run(Transaction tx) throws CacheMiss;
    }

    /** A file as the store has it and as the transaction leaves it. Null stands for a file that does not exist. */
    @API(status = API.Status.INTERNAL)
    public record ChangedFile(
            @Nullable Descriptor before, @Nullable Descriptor after) {}

    /** A state of the transaction to which {@link #rollbackTo} can return. */
    @API(status = API.Status.INTERNAL)
    public final class Savepoint {
        private final int depth = savepoints.size();
        private final int effectBytes = effects.size();
        private final OpenDescriptors.Snapshot descriptorsThen = descriptors.snapshot();
        private final Superblock.@Nullable Counters countersThen = counters == null ? null : counters.copy();
        private final long growthThen = growthBytes;
        private final long overwrittenThen = overwrittenBytes;
        private final long savedThen = changes.savedBytes;
        private final int undoCount = undoActions.size();
        private final int stepCount = finalSteps.size();
        private final int stepsDoneThen = stepsDone;

        private Savepoint() {}
    }

    /** A ctime that leads the clock by more came from a wrong clock, and not from a small step or the other node's. */
    private static final long MAX_LEAD_NANOS = 60_000_000_000L;

    final long nowNanos;
    private final Store store;
    private final PendingEffects effects;
    private final OpenDescriptors descriptors = new OpenDescriptors();
    private final Changes changes;
    private final List<Savepoint> savepoints = new ArrayList<>(0);
    private final List<Runnable> undoActions = new ArrayList<>(0);
    private final List<FinalStep> finalSteps = new ArrayList<>(0);

    /** This is null unless the transaction is a snapshot's view. */
    private final @Nullable SnapshotRows past;

    private Orphans.OpenFiles openFiles = Orphans.OpenFiles.NONE;
    private int stepsDone;
    private boolean mayHaveChangedQuotas;
    private long seenSequence;
    private long growthBytes;
    private long overwrittenBytes;

    /** This is null until the counters are changed. */
    private Superblock.@Nullable Counters counters;

    /** {@code nowNanos} counts from 1970. The allocator makes a buffer of at least the given size. */
    public Transaction(Store store, long nowNanos, IntFunction<ByteBuf> allocator) {
        this(store, nowNanos, allocator, null);
    }

    private Transaction(Store store, long nowNanos, IntFunction<ByteBuf> allocator, @Nullable SnapshotRows past) {
        this.store = store;
        this.nowNanos = nowNanos;
        this.past = past;
        effects = new PendingEffects(allocator);
        changes = new Changes(store, effects, descriptors);
    }

    /**
     * Gives a view of a snapshot that exists, for any code that only reads files. It is good until this transaction
     * ends, sees none of its changes, and need not be discarded. Its descriptors are detached.
     */
    @API(status = API.Status.INTERNAL)
    public Transaction asOf(Snapshot snapshot) {
        Snapshots.requireExisting(this, snapshot);
        IntFunction<ByteBuf> refusal = bytes -> {
            throw new IllegalStateException("snapshot " + snapshot.name() + " was changed");
        };
        return new Transaction(store, nowNanos, refusal, new SnapshotRows(store, snapshot));
    }

    /** Gives the snapshot that this is a view of, or null if it sees the live files. */
    @API(status = API.Status.INTERNAL)
    public @Nullable Snapshot snapshot() {
        return past == null ? null : past.snapshot;
    }

    /** Gives the same object for the same id throughout the transaction, so all of its code sees each change. */
    public Descriptor descriptor(long id) throws CacheMiss, FsException {
        Descriptor file = descriptorOrNull(id);
        if (file == null) {
            throw new FsException(FsException.Reason.NO_SUCH_FILE);
        }
        return file;
    }

    @API(status = API.Status.INTERNAL)
    public @Nullable Descriptor descriptorOrNull(long id) throws CacheMiss {
        Descriptor file = descriptors.get(id);
        if (file == null) {
            if (changes.untilReadable != null) {
                throw changes.untilReadable;
            }
            byte[] value = stored(Descriptor.keyOf(id));
            if (value != null) {
                file = descriptors.load(id, value);
                file.isDetached = past != null;
                see(file.changedAtSequence);
            }
        }
        if (file == null || file.links == 0) {
            // The file's removal may be the latest change of all.
            seeEverything();
            return null;
        }
        return file;
    }

    /** Has these files live on as {@link Orphans} if this transaction removes their last names. */
    @API(status = API.Status.INTERNAL)
    public void keep(Orphans.OpenFiles files) {
        openFiles = files;
    }

    boolean isOpen(long file) {
        return openFiles.isOpen(this, file);
    }

    /** Loads the descriptors that are not in memory in one read. */
    public void requireDescriptors(List<Long> ids) throws CacheMiss {
        List<Key> keys = ids.stream()
                .filter(id -> descriptors.get(id) == null)
                .map(Descriptor::keyOf)
                .toList();
        if (past == null) {
            store.require(keys);
        } else {
            past.requireDescriptors(keys);
        }
    }

    /**
     * Reads a row that is resident or read singly, or gives null if there is none. The array must not be changed. Only
     * descriptors tell when they last changed, so a caller whose reply depends on another row reads the descriptor of
     * the file that the row belongs to, or calls {@link #seeEverything}.
     */
    @API(status = API.Status.INTERNAL)
    public byte @Nullable [] get(Key key) throws CacheMiss {
        if (key.type().isResident()) {
            return getResident(key);
        }
        Descriptor changed = key.type() == Key.Type.DESCRIPTOR ? descriptors.getChanged(key.number()) : null;
        if (changed != null) {
            return changed.links == 0 ? null : changed.encode();
        }
        byte[] own = effects.rows().get(key);
        if (own != null) {
            return own.length == 0 ? null : own;
        }
        return changes.belongsToNewDirectory(key) ? null : stored(key);
    }

    /** Gives the first rows in [from, to) of a type that is read in ranges, at most {@code limit} of them. */
    @API(status = API.Status.INTERNAL)
    public Scan scan(Key from, Key to, int limit) throws CacheMiss {
        if (past != null && StoredSnapshot.keeps(from.type())) {
            return past.scan(from, to, limit);
        }
        boolean nothingStored =
                changes.belongsToNewDirectory(from) && to.type() == from.type() && to.number() == from.number();
        RowOverlay.Source stored = nothingStored ? (first, end, most) -> new Scan(List.of(), true) : store::scan;
        return RowOverlay.scan(stored, effects.rows(), from, to, limit);
    }

    /**
     * Gives the first rows in [from, to) of any one type, at most {@code limit} of them. It is meant for long passes:
     * it reads far ahead, and evicts none of the rows that clients use. The rows that it has just given can be read
     * singly without a miss.
     */
    @API(status = API.Status.INTERNAL)
    public Scan walk(Key from, Key to, int limit) throws CacheMiss {
        if (past != null && StoredSnapshot.keeps(from.type())) {
            return past.walk(from, to, limit);
        }
        seeEverything();
        return RowOverlay.scan(store::walk, changes.allRows(counters), from, to, limit);
    }

    /**
     * Moves the file's ctime, once in each operation, and saves the descriptor as it is when the transaction is sealed.
     * The time moves forwards unless it is far ahead of the clock. Either way it differs from the last one, which is
     * what clients' caches go by.
     */
    public void touch(Descriptor file) {
        changes.areUnsaved = true;
        if (descriptors.touch(file)) {
            file.ctime = file.ctime > nowNanos + MAX_LEAD_NANOS ? nowNanos : Math.max(nowNanos, file.ctime + 1);
            file.changeCounter = Math.max(
                    file.changeCounter + 1, Descriptor.firstChangeIn(position().epoch()));
            file.changedAtSequence = position().sequence() + 1;
        }
    }

    /** Does what {@link #touch} does, and also moves the mtime. */
    public void touchContent(Descriptor file) {
        touch(file);
        file.setMtime(file.ctime);
    }

    /** Writes a row. A descriptor is changed through {@link #touch} instead. */
    public void put(Key key, byte[] value) {
        Effects.put(effects(0), key, value);
        changes.onWritten(key.type());
    }

    public void delete(Key key) {
        Effects.delete(effects(0), key);
        changes.onWritten(key.type());
    }

    /** Lets the writer append encoded effects, or none. */
    public void append(Consumer<ByteBuf> writer) {
        writer.accept(effects(0));
        effects.releaseIfEmpty();
    }

    /** Gives the sequence number of the last transaction whose effects this one may have read. */
    public long seenSequence() {
        return seenSequence;
    }

    /** Says that the reply may depend on any transaction so far. */
    public void seeEverything() {
        seenSequence = position().sequence();
    }

    /** Gives the disk space that the effects need, which is zero for a change that only removes or alters. */
    public long growthBytes() {
        return growthBytes;
    }

    /** Tells whether all of {@link #growthBytes} replaces data, and so comes back. */
    @API(status = API.Status.INTERNAL)
    public boolean onlyOverwrites() {
        return growthBytes == overwrittenBytes;
    }

    /** Tells whether all of {@link #growthBytes} is for old rows that snapshots keep, as it is in a removal. */
    @API(status = API.Status.INTERNAL)
    public boolean onlySaves() {
        return growthBytes == changes.savedBytes;
    }

    public boolean hasEffects() {
        return effects.size() > 0 || counters != null || descriptors.hasChanges();
    }

    @API(status = API.Status.INTERNAL)
    public Savepoint savepoint() {
        Savepoint savepoint = new Savepoint();
        savepoints.add(savepoint);
        return savepoint;
    }

    /**
     * Undoes all that followed the savepoint, and ends the later savepoints. Descriptors that the caller holds return
     * to their earlier values. What was seen stays seen, because the reply may still depend on it.
     */
    @API(status = API.Status.INTERNAL)
    public void rollbackTo(Savepoint savepoint) {
        requireLive(savepoint);
        savepoints.subList(savepoint.depth + 1, savepoints.size()).clear();
        effects.truncate(savepoint.effectBytes);
        descriptors.restore(savepoint.descriptorsThen);
        counters = savepoint.countersThen == null ? null : savepoint.countersThen.copy();
        growthBytes = savepoint.growthThen;
        overwrittenBytes = savepoint.overwrittenThen;
        finalSteps.subList(savepoint.stepCount, finalSteps.size()).clear();
        stepsDone = savepoint.stepsDoneThen;
        changes.onRollback(savepoint.savedThen);
        undoAllBut(savepoint.undoCount);
    }

    /** Ends the savepoint and the later ones, and keeps what followed them. */
    @API(status = API.Status.INTERNAL)
    public void release(Savepoint savepoint) {
        requireLive(savepoint);
        savepoints.subList(savepoint.depth, savepoints.size()).clear();
    }

    /**
     * Says how to take back a change that the caller has just made outside the store. The action runs if the
     * transaction is discarded or rolled back past this point, the latest action first.
     */
    @API(status = API.Status.INTERNAL)
    public void onRollback(Runnable undo) {
        undoActions.add(undo);
    }

    /** Has {@link #prepare} run the step. A step that already waits to run is not added again. */
    @API(status = API.Status.INTERNAL)
    public void beforeSeal(FinalStep step) {
        if (finalSteps.lastIndexOf(step) < stepsDone) {
            finalSteps.add(step);
        }
    }

    /**
     * Runs the steps of {@link #beforeSeal}, and saves the old rows that snapshots need. Both may add effects, so call
     * it before {@link #growthBytes}.
     */
    @API(status = API.Status.INTERNAL)
    public void prepare() throws CacheMiss {
        for (; stepsDone < finalSteps.size(); stepsDone++) {
            finalSteps.get(stepsDone).run(this);
        }
        if (changes.areUnsaved) {
            SavedRows.saveAll(this, snapshots());
            changes.areUnsaved = false;
        }
    }

    /** Lists the files whose descriptors have changed, in the order of their first change. */
    @API(status = API.Status.INTERNAL)
    public List<ChangedFile> changedFiles() throws CacheMiss {
        return changes.files();
    }

    /**
     * Gives the rows of one type that were put or deleted, in the order of their keys. A deleted row's value is empty.
     * Descriptors and the volume's counters are not among them.
     */
    @API(status = API.Status.INTERNAL)
    public Map<Key, byte[]> changedRows(Key.Type type) {
        return changes.rowsOf(type);
    }

    /** Gives up the encoded effects, which the caller then owns. */
    public ByteBuf seal() {
        if (stepsDone < finalSteps.size() || (changes.areUnsaved && !snapshots().isEmpty())) {
            throw new IllegalStateException("a transaction was sealed without being prepared");
        }
        if (descriptors.hasChanges()) {
            Charges.settle(this);
        }
        if (counters != null) {
            put(Superblock.COUNTERS, counters.encode());
        }
        for (Descriptor file : descriptors.changed()) {
            if (file.links > 0) {
                put(Descriptor.keyOf(file.id()), file.encode());
            } else {
                delete(Descriptor.keyOf(file.id()));
            }
        }
        undoActions.clear();
        reset();
        return effects.take();
    }

    /** Undoes everything, as a rollback to the start would. A run that counts but has no effects is not discarded. */
    public void discard() {
        effects.truncate(0);
        descriptors.restore(OpenDescriptors.Snapshot.START);
        growthBytes = 0;
        overwrittenBytes = 0;
        undoAllBut(0);
        reset();
    }

    /** Starts one of several operations. Each moves the ctime of what it touches, as it would on its own. */
    Savepoint beginOperation() {
        Savepoint start = savepoint();
        descriptors.nextOperation();
        return start;
    }

    /** Makes a descriptor for an id that was never used. */
    Descriptor create(long id, Descriptor.Kind kind) {
        changes.areUnsaved = true;
        return descriptors.create(id, kind);
    }

    /**
     * Makes a blank descriptor with one link for an id that no file has now, and counts the file. The id may have been
     * in use. The caller sets the attributes, and then calls {@link #save}.
     */
    Descriptor install(long id, Descriptor.Kind kind) throws CacheMiss {
        if (descriptorOrNull(id) != null) {
            throw new IllegalStateException("file " + id + " was installed, but exists");
        }
        Descriptor file = descriptors.install(id, kind);
        file.links = 1;
        counters().files++;
        save(file);
        return file;
    }

    /** Call this before a regular file's length or pages change, or it is removed, so that a snapshot keeps them. */
    void beforeDataChange(Descriptor file) throws CacheMiss {
        SavedRows.saveEarly(this, snapshots(), file);
    }

    Changes changes() {
        return changes;
    }

    SnapshotCatalog snapshots() {
        return changes.snapshots();
    }

    void see(long sequence) {
        seenSequence = Math.max(seenSequence, Math.min(sequence, position().sequence()));
    }

    Store store() {
        return store;
    }

    /** Saves the descriptor after a change that moves none of its times. */
    void save(Descriptor file) {
        saveUnnoticed(file);
        file.changedAtSequence = position().sequence() + 1;
    }

    /** Saves the descriptor after a change so slight that no reader has to wait until it is committed. */
    void saveUnnoticed(Descriptor file) {
        changes.areUnsaved = true;
        descriptors.markChanged(file);
    }

    byte @Nullable [] getResident(Key key) {
        if (counters != null && key.equals(Superblock.COUNTERS)) {
            return counters.encode();
        }
        byte[] own = effects.rows().get(key);
        if (own != null) {
            return own.length == 0 ? null : own;
        }
        return store.resident(key.type()).get(key);
    }

    boolean mayHaveQuotas() {
        return mayHaveChangedQuotas || !store.resident(Key.Type.QUOTA).isEmpty();
    }

    /** Reads a row that only {@link #putQuotaRow} writes, which spares most calls the index of their effects. */
    byte @Nullable [] getQuotaRow(Key key) {
        return mayHaveChangedQuotas
                ? getResident(key)
                : store.resident(key.type()).get(key);
    }

    /** Null deletes the row. */
    void putQuotaRow(Key key, byte @Nullable [] value) {
        mayHaveChangedQuotas = true;
        if (value == null) {
            delete(key);
        } else {
            put(key, value);
        }
    }

    /** Gives all rows of a resident type. It copies them if the transaction has changed any. */
    Map<Key, byte[]> resident(Key.Type type) {
        return changes.resident(type);
    }

    /** Tells whether this transaction made the file under an id that was never used. */
    boolean isNew(long file) {
        return descriptors.isNew(file);
    }

    FilePages pagesOf(long file) {
        return new FilePages(store, effects, file, descriptors.isNew(file));
    }

    /**
     * Lets the store's name filter know if the directory is empty. The hint is about the stored directory and not about
     * this transaction's version, so it stays true whatever becomes of the transaction.
     */
    void beforeLookupIn(Descriptor directory) {
        if (past == null && descriptors.isEmptyInStore(directory.id())) {
            store.onEmptyDirectory(directory.id());
        }
    }

    /** Gives the volume's counters for a change. They are saved as they are when the transaction is sealed. */
    Superblock.Counters counters() {
        if (counters == null) {
            counters = Superblock.Counters.decode(getResident(Superblock.COUNTERS));
        }
        return counters;
    }

    void grow(long bytes) {
        growthBytes += bytes;
    }

    void overwrite(long bytes) {
        growthBytes += bytes;
        overwrittenBytes += bytes;
    }

    /** Gives the buffer of encoded effects, with room for this much page data. Append only whole effects to it. */
    ByteBuf effects(int dataBytes) {
        return effects.buffer(dataBytes);
    }

    /** Gives the position of the last transaction before this one. */
    Position position() {
        return store.position();
    }

    /** Caps an unsigned count of bytes at what one read or write may carry. */
    int withinTransferSize(int count) {
        return (int) Math.min(Integer.toUnsignedLong(count), store.transferBytes());
    }

    boolean storeHasSkippedChanges() {
        return store.hasSkippedChanges();
    }

    /** Gives the most pages that one transaction should punch without looking which of them are stored. */
    long reapPages() {
        return store.reapPages();
    }

    CacheMiss waitForReaper() {
        return store.nextTick();
    }

    private byte @Nullable [] stored(Key key) throws CacheMiss {
        return past != null && StoredSnapshot.keeps(key.type()) ? past.get(key) : store.get(key);
    }

    @SuppressWarnings("ReferenceEquality")
    private void requireLive(Savepoint savepoint) {
        if (savepoint.depth >= savepoints.size() || savepoints.get(savepoint.depth) != savepoint) {
            throw new IllegalStateException("the savepoint has ended, or belongs to another transaction");
        }
    }

    private void undoAllBut(int kept) {
        while (undoActions.size() > kept) {
            undoActions.remove(undoActions.size() - 1).run();
        }
    }

    private void reset() {
        descriptors.clear();
        counters = null;
        savepoints.clear();
        finalSteps.clear();
        stepsDone = 0;
        changes.clear();
    }
}
