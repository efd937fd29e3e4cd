package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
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
    private final List<Savepoint> savepoints = new ArrayList<>(0);
    private final List<Runnable> undoActions = new ArrayList<>(0);
    private final List<FinalStep> finalSteps = new ArrayList<>(0);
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
        this.store = store;
        this.nowNanos = nowNanos;
        effects = new PendingEffects(allocator);
    }

    /** Gives the same object for the same id throughout the transaction, so all of its code sees each change. */
    public Descriptor descriptor(long id) throws CacheMiss, FsException {
        Descriptor file = descriptors.get(id);
        if (file == null) {
            byte[] value = store.get(Descriptor.keyOf(id));
            if (value != null) {
                file = descriptors.load(id, value);
                seenSequence = Math.max(seenSequence, file.changedAtSequence);
            }
        }
        if (file == null || file.links == 0) {
            // The file's removal may be the latest change of all.
            seeEverything();
            throw new FsException(FsException.Reason.NO_SUCH_FILE);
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
        store.require(ids.stream()
                .filter(id -> descriptors.get(id) == null)
                .map(Descriptor::keyOf)
                .toList());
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
        return belongsToNewDirectory(key) ? null : store.get(key);
    }

    /** Gives the first rows in [from, to) of a type that is read in ranges, at most {@code limit} of them. */
    @API(status = API.Status.INTERNAL)
    public Scan scan(Key from, Key to, int limit) throws CacheMiss {
        boolean nothingStored = belongsToNewDirectory(from) && to.type() == from.type() && to.number() == from.number();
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
        seeEverything();
        NavigableMap<Key, byte[]> own = effects.rows();
        if (counters != null || descriptors.hasChanges()) {
            own = new TreeMap<>(own);
            for (Descriptor file : descriptors.changed()) {
                own.put(Descriptor.keyOf(file.id()), file.links > 0 ? file.encode() : Effects.DELETED);
            }
            if (counters != null) {
                own.put(Superblock.COUNTERS, counters.encode());
            }
        }
        return RowOverlay.scan(store::walk, own, from, to, limit);
    }

    /**
     * Moves the file's ctime, once in each operation, and saves the descriptor as it is when the transaction is sealed.
     * The time moves forwards unless it is far ahead of the clock. Either way it differs from the last one, which is
     * what clients' caches go by.
     */
    public void touch(Descriptor file) {
        if (descriptors.touch(file)) {
            file.ctime = file.ctime > nowNanos + MAX_LEAD_NANOS ? nowNanos : Math.max(nowNanos, file.ctime + 1);
            file.changeCounter++;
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
    }

    public void delete(Key key) {
        Effects.delete(effects(0), key);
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

    /** Runs the steps of {@link #beforeSeal}. They may add effects, so call it before {@link #growthBytes}. */
    @API(status = API.Status.INTERNAL)
    public void prepare() throws CacheMiss {
        for (; stepsDone < finalSteps.size(); stepsDone++) {
            finalSteps.get(stepsDone).run(this);
        }
    }

    /** Lists the files whose descriptors have changed, in the order of their first change. */
    @API(status = API.Status.INTERNAL)
    public List<ChangedFile> changedFiles() throws CacheMiss {
        List<ChangedFile> files = new ArrayList<>();
        for (Descriptor file : descriptors.changed()) {
            byte[] stored = descriptors.storedValue(file.id());
            if (stored == null && !descriptors.isNew(file.id())) {
                stored = store.get(Descriptor.keyOf(file.id()));
            }
            files.add(new ChangedFile(
                    stored == null ? null : Descriptor.decode(file.id(), stored).snapshot(),
                    file.links == 0 ? null : file.snapshot()));
        }
        return files;
    }

    /**
     * Gives the rows of one type that were put or deleted, in the order of their keys. A deleted row's value is empty.
     * Descriptors and the volume's counters are not among them.
     */
    @API(status = API.Status.INTERNAL)
    public Map<Key, byte[]> changedRows(Key.Type type) {
        Map<Key, byte[]> rows = new TreeMap<>(effects.rows());
        rows.keySet().removeIf(key -> key.type() != type);
        return rows;
    }

    /** Gives up the encoded effects, which the caller then owns. */
    public ByteBuf seal() {
        if (stepsDone < finalSteps.size()) {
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
        return descriptors.create(id, kind);
    }

    /** Saves the descriptor after a change that moves none of its times. */
    void save(Descriptor file) {
        descriptors.markChanged(file);
        file.changedAtSequence = position().sequence() + 1;
    }

    /** Saves the descriptor after a change so slight that no reader has to wait until it is committed. */
    void saveUnnoticed(Descriptor file) {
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
        Map<Key, byte[]> own = changedRows(type);
        if (own.isEmpty()) {
            return store.resident(type);
        }
        Map<Key, byte[]> merged = new HashMap<>(store.resident(type));
        RowOverlay.layOver(merged, own);
        return merged;
    }

    Store store() {
        return store;
    }

    /** Tells whether this transaction made the file under an id that was never used. */
    boolean isNew(long file) {
        return descriptors.isNew(file);
    }

    /** Runs before a regular file's data or length changes, or the file is removed, while it still has the old data. */
    void beforeDataChange(Descriptor file) throws CacheMiss {
        // Whoever shares the data already holds it.
    }

    FilePages pagesOf(long file) {
        return new FilePages(store, effects, file, descriptors.isNew(file));
    }

    /**
     * Lets the store's name filter know if the directory is empty. The hint is about the stored directory and not about
     * this transaction's version, so it stays true whatever becomes of the transaction.
     */
    void beforeLookupIn(Descriptor directory) {
        if (descriptors.isEmptyInStore(directory.id())) {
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

    /**
     * The store has no entry of a directory that this transaction made, and must not be asked: after a miss the call
     * would run again with another id, and could miss again without end.
     */
    private boolean belongsToNewDirectory(Key key) {
        return (key.type() == Key.Type.NAME || key.type() == Key.Type.COOKIE) && descriptors.isNew(key.number());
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
    }
}
