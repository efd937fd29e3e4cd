package org.ftnfs.containerfs;

import java.util.List;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * Does the reads of a {@link Transaction}, from the store with the transaction's changes laid over it, or from a
 * snapshot. It also notes the latest transaction on which they depend.
 */
final class TransactionReader {
    private final Store store;
    private final OpenDescriptors descriptors;
    private final Changes changes;

    /** This is null unless the transaction is a snapshot's view. */
    private final @Nullable SnapshotRows past;

    private long seenSequence;

    TransactionReader(Store store, OpenDescriptors descriptors, Changes changes, @Nullable SnapshotRows past) {
        this.store = store;
        this.descriptors = descriptors;
        this.changes = changes;
        this.past = past;
    }

    @Nullable
    Snapshot snapshot() {
        return past == null ? null : past.snapshot;
    }

    @Nullable
    Descriptor descriptorOrNull(long id) throws CacheMiss {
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

    void requireDescriptors(List<Long> ids) throws CacheMiss {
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

    byte @Nullable [] get(Key key) throws CacheMiss {
        if (key.type().isResident()) {
            return getResident(key);
        }
        Descriptor changed = key.type() == Key.Type.DESCRIPTOR ? descriptors.getChanged(key.number()) : null;
        if (changed != null) {
            return changed.links == 0 ? null : changed.encode();
        }
        byte[] own = changes.rows().get(key);
        if (own != null) {
            return own.length == 0 ? null : own;
        }
        return changes.belongsToNewDirectory(key) ? null : stored(key);
    }

    byte @Nullable [] getResident(Key key) {
        if (changes.counters != null && key.equals(Superblock.COUNTERS)) {
            return changes.counters.encode();
        }
        byte[] own = changes.rows().get(key);
        if (own != null) {
            return own.length == 0 ? null : own;
        }
        return store.resident(key.type()).get(key);
    }

    Scan scan(Key from, Key to, int limit) throws CacheMiss {
        if (past != null && StoredSnapshot.keeps(from.type())) {
            return past.scan(from, to, limit);
        }
        boolean nothingStored =
                changes.belongsToNewDirectory(from) && to.type() == from.type() && to.number() == from.number();
        RowOverlay.Source stored = nothingStored ? (first, end, most) -> new Scan(List.of(), true) : store::scan;
        return RowOverlay.scan(stored, changes.rows(), from, to, limit);
    }

    Scan walk(Key from, Key to, int limit) throws CacheMiss {
        if (past != null && StoredSnapshot.keeps(from.type())) {
            return past.walk(from, to, limit);
        }
        seeEverything();
        return RowOverlay.scan(store::walk, changes.allRows(), from, to, limit);
    }

    void beforeLookupIn(Descriptor directory) {
        if (past == null && descriptors.isEmptyInStore(directory.id())) {
            store.onEmptyDirectory(directory.id());
        }
    }

    long seenSequence() {
        return seenSequence;
    }

    void seeEverything() {
        seenSequence = store.position().sequence();
    }

    void see(long sequence) {
        seenSequence =
                Math.max(seenSequence, Math.min(sequence, store.position().sequence()));
    }

    private byte @Nullable [] stored(Key key) throws CacheMiss {
        return past != null && StoredSnapshot.keeps(key.type()) ? past.get(key) : store.get(key);
    }
}
