package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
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
 * <p>{@link TransactionReader} does the reading, {@link Changes} knows what was changed, and {@link Savepoints} takes
 * changes back. {@link #asOf} gives a transaction that only reads, and sees the files of a snapshot.
 */
public final class Transaction {
    /** A file as the store has it and as the transaction leaves it. Null stands for a file that does not exist. */
    @API(status = API.Status.INTERNAL)
    public record ChangedFile(
            @Nullable Descriptor before, @Nullable Descriptor after) {}

    /** A state of the transaction to which {@link #rollbackTo} can return. */
    @API(status = API.Status.INTERNAL)
    public interface Savepoint {}

    /** A ctime that leads the clock by more came from a wrong clock, and not from a small step or the other node's. */
    private static final long MAX_LEAD_NANOS = 60_000_000_000L;

    final long nowNanos;
    private final Store store;
    private final PendingEffects effects;
    private final OpenDescriptors descriptors = new OpenDescriptors();
    private final Changes changes;
    private final TransactionReader reader;
    private final Savepoints savepoints;

    private Orphans.OpenFiles openFiles = Orphans.OpenFiles.NONE;

    /** {@code nowNanos} counts from 1970. The allocator makes a buffer of at least the given size. */
    public Transaction(Store store, long nowNanos, IntFunction<ByteBuf> allocator) {
        this(store, nowNanos, allocator, null);
    }

    private Transaction(Store store, long nowNanos, IntFunction<ByteBuf> allocator, @Nullable SnapshotRows past) {
        this.store = store;
        this.nowNanos = nowNanos;
        effects = new PendingEffects(allocator);
        changes = new Changes(store, effects, descriptors);
        reader = new TransactionReader(store, descriptors, changes, past);
        savepoints = new Savepoints(effects, descriptors, changes);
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
        return reader.snapshot();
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
        return reader.descriptorOrNull(id);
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
        reader.requireDescriptors(ids);
    }

    /**
     * Reads a row that is resident or read singly, or gives null if there is none. The array must not be changed. Only
     * descriptors tell when they last changed, so a caller whose reply depends on another row reads the descriptor of
     * the file that the row belongs to, or calls {@link #seeEverything}.
     */
    @API(status = API.Status.INTERNAL)
    public byte @Nullable [] get(Key key) throws CacheMiss {
        return reader.get(key);
    }

    /** Gives the first rows in [from, to) of a type that is read in ranges, at most {@code limit} of them. */
    @API(status = API.Status.INTERNAL)
    public Scan scan(Key from, Key to, int limit) throws CacheMiss {
        return reader.scan(from, to, limit);
    }

    /**
     * Gives the first rows in [from, to) of any one type, at most {@code limit} of them. It is meant for long passes:
     * it reads far ahead, and evicts none of the rows that clients use. The rows that it has just given can be read
     * singly without a miss.
     */
    @API(status = API.Status.INTERNAL)
    public Scan walk(Key from, Key to, int limit) throws CacheMiss {
        return reader.walk(from, to, limit);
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
        return reader.seenSequence();
    }

    /** Says that the reply may depend on any transaction so far. */
    public void seeEverything() {
        reader.seeEverything();
    }

    /** Gives the disk space that the effects need, which is zero for a change that only removes or alters. */
    public long growthBytes() {
        return changes.growth.bytes();
    }

    /** Tells whether all of {@link #growthBytes} replaces data, and so comes back. */
    @API(status = API.Status.INTERNAL)
    public boolean onlyOverwrites() {
        return changes.growth.onlyOverwrites();
    }

    /** Tells whether all of {@link #growthBytes} is for old rows that snapshots keep, as it is in a removal. */
    @API(status = API.Status.INTERNAL)
    public boolean onlySaves() {
        return changes.growth.onlySaves();
    }

    public boolean hasEffects() {
        return effects.size() > 0 || changes.counters != null || descriptors.hasChanges();
    }

    @API(status = API.Status.INTERNAL)
    public Savepoint savepoint() {
        return savepoints.add();
    }

    /**
     * Undoes all that followed the savepoint, and ends the later savepoints. Descriptors that the caller holds return
     * to their earlier values. What was seen stays seen, because the reply may still depend on it.
     */
    @API(status = API.Status.INTERNAL)
    public void rollbackTo(Savepoint savepoint) {
        savepoints.rollbackTo(savepoint);
    }

    /** Ends the savepoint and the later ones, and keeps what followed them. */
    @API(status = API.Status.INTERNAL)
    public void release(Savepoint savepoint) {
        savepoints.release(savepoint);
    }

    /**
     * Says how to take back a change that the caller has just made outside the store. The action runs if the
     * transaction is discarded or rolled back past this point, the latest action first.
     */
    @API(status = API.Status.INTERNAL)
    public void onRollback(Runnable undo) {
        savepoints.onRollback(undo);
    }

    /** Saves the old rows that snapshots need. That may add effects, so call it before {@link #growthBytes}. */
    @API(status = API.Status.INTERNAL)
    public void prepare() throws CacheMiss {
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
        if (changes.areUnsaved && !snapshots().isEmpty()) {
            throw new IllegalStateException("a transaction was sealed without being prepared");
        }
        if (descriptors.hasChanges()) {
            Charges.settle(this);
        }
        if (changes.counters != null) {
            put(Superblock.COUNTERS, changes.counters.encode());
        }
        for (Descriptor file : descriptors.changed()) {
            if (file.links > 0) {
                put(Descriptor.keyOf(file.id()), file.encode());
            } else {
                delete(Descriptor.keyOf(file.id()));
            }
        }
        reset();
        return effects.take();
    }

    /** Undoes everything, as a rollback to the start would. A run that counts but has no effects is not discarded. */
    public void discard() {
        effects.truncate(0);
        descriptors.restore(OpenDescriptors.Snapshot.START);
        changes.growth = Growth.NONE;
        savepoints.undoAllBut(0);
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
        reader.see(sequence);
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
        return reader.getResident(key);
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
        reader.beforeLookupIn(directory);
    }

    /** Gives the volume's counters for a change. They are saved as they are when the transaction is sealed. */
    Superblock.Counters counters() {
        if (changes.counters == null) {
            changes.counters = Superblock.Counters.decode(getResident(Superblock.COUNTERS));
        }
        return changes.counters;
    }

    void grow(long bytes) {
        changes.growth = changes.growth.plusAdded(bytes);
    }

    void overwrite(long bytes) {
        changes.growth = changes.growth.plusOverwritten(bytes);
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

    private void reset() {
        descriptors.clear();
        savepoints.clear();
        changes.clear();
    }
}
