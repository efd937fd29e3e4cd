package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.ftnfs.containerfs.Transaction.ChangedFile;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/** Tells what an open transaction has changed so far, and what was there before. */
final class Changes {
    /** Files have changed since {@link SavedRows} last looked. */
    boolean areUnsaved;

    Growth growth = Growth.NONE;

    /** This is null until the volume's counters are changed. */
    Superblock.@Nullable Counters counters;

    /** {@link QuotaRows} has written a row, which may have been rolled back since. */
    boolean mayHaveQuotaRows;

    /** The transaction is a step of a restore. */
    boolean areOfRestore;

    /** This is null unless the transaction must wait before it looks at a live file. */
    @Nullable
    CacheMiss untilReadable;

    private final Store store;
    private final PendingEffects effects;
    private final OpenDescriptors descriptors;
    private final Set<Key.Type> writtenTypes = EnumSet.noneOf(Key.Type.class);

    /** This is null unless the transaction has changed the list of snapshots, and has then looked at it. */
    private @Nullable SnapshotCatalog ownCatalog;

    Changes(Store store, PendingEffects effects, OpenDescriptors descriptors) {
        this.store = store;
        this.effects = effects;
        this.descriptors = descriptors;
    }

    List<ChangedFile> files() throws CacheMiss {
        List<ChangedFile> files = new ArrayList<>();
        for (Descriptor file : descriptors.changed()) {
            files.add(new ChangedFile(storedDescriptor(file.id()), file.links == 0 ? null : file.snapshot()));
        }
        return files;
    }

    /** Gives a detached copy of the descriptor as it was before this transaction, or null if there was none. */
    @Nullable
    Descriptor storedDescriptor(long id) throws CacheMiss {
        byte[] value = descriptors.storedValue(id);
        if (value == null && !descriptors.isAbsentInStore(id)) {
            value = store.get(Descriptor.keyOf(id));
        }
        return value == null ? null : Descriptor.decode(id, value).snapshot();
    }

    /** Gives the sequence of the file's last change before this transaction, or -1 if its row was not read. */
    long storedSequenceOf(Descriptor file) {
        return descriptors.storedSequence(file.id());
    }

    boolean isNew(long file) {
        return descriptors.isNew(file);
    }

    List<Descriptor> descriptors() {
        return descriptors.changed();
    }

    boolean hasFiles() {
        return descriptors.hasChanges() || hasFileRows();
    }

    /** Tells whether an entry or an attached row has changed. */
    boolean hasFileRows() {
        for (Key.Type type : writtenTypes) {
            if (StoredSnapshot.keeps(type)) {
                return rows().keySet().stream().anyMatch(key -> StoredSnapshot.keeps(key.type()));
            }
        }
        return false;
    }

    /** It may also say yes for a row that was rolled back. */
    boolean hasWritten(Key.Type type) {
        return writtenTypes.contains(type);
    }

    /** Gives the rows that were put or deleted so far. The map may follow later changes. */
    NavigableMap<Key, byte[]> rows() {
        return effects.rows();
    }

    /** Gives the snapshots as this transaction has left them, except for what {@link #putCount} wrote. */
    SnapshotCatalog snapshots() {
        if (!hasWritten(Key.Type.SNAPSHOT)) {
            return SnapshotCatalog.of(store);
        }
        if (ownCatalog == null) {
            ownCatalog = SnapshotCatalog.of(resident(Key.Type.SNAPSHOT));
        }
        return ownCatalog;
    }

    /** Rewrites a row about snapshots in which only a count or a cursor has changed, which needs no new catalog. */
    void putCount(Key key, byte[] value) {
        Effects.put(effects.buffer(0), key, value);
    }

    Map<Key, byte[]> rowsOf(Key.Type type) {
        Map<Key, byte[]> rows = new TreeMap<>(rows());
        rows.keySet().removeIf(key -> key.type() != type);
        return rows;
    }

    /** Adds the rows that are encoded only at the seal. */
    NavigableMap<Key, byte[]> allRows() {
        if (counters == null && !descriptors.hasChanges()) {
            return rows();
        }
        NavigableMap<Key, byte[]> all = new TreeMap<>(rows());
        for (Descriptor file : descriptors.changed()) {
            all.put(Descriptor.keyOf(file.id()), file.links > 0 ? file.encode() : Effects.DELETED);
        }
        if (counters != null) {
            all.put(Superblock.COUNTERS, counters.encode());
        }
        return all;
    }

    Map<Key, byte[]> resident(Key.Type type) {
        Map<Key, byte[]> own = rowsOf(type);
        if (own.isEmpty()) {
            return store.resident(type);
        }
        Map<Key, byte[]> merged = new HashMap<>(store.resident(type));
        RowOverlay.layOver(merged, own);
        return merged;
    }

    /**
     * The store has no entry of a directory that this transaction made, and must not be asked: after a miss the call
     * would run again with another id, and could miss again without end.
     */
    boolean belongsToNewDirectory(Key key) {
        return (key.type() == Key.Type.NAME || key.type() == Key.Type.COOKIE) && isNew(key.number());
    }

    int bytes() {
        return effects.size();
    }

    /** Has the next touch of each file move its ctime again. */
    void nextOperation() {
        descriptors.nextOperation();
    }

    void onWritten(Key.Type type) {
        writtenTypes.add(type);
        areUnsaved |= StoredSnapshot.keeps(type);
        if (type == Key.Type.SNAPSHOT) {
            ownCatalog = null;
        }
    }

    void onRollback() {
        ownCatalog = null;
        areUnsaved = hasFiles();
    }

    void clear() {
        writtenTypes.clear();
        ownCatalog = null;
        areUnsaved = false;
        counters = null;
        areOfRestore = false;
    }
}
