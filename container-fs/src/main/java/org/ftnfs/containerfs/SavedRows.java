package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * Saves a {@link Version} of each row that a transaction is the first to change since the mark.
 *
 * <p>A descriptor tells by its last change whether a snapshot has it, so a file that was saved already costs no
 * lookup. Any other row is saved unless it has a marker, or belongs to a file that is younger than the mark.
 */
final class SavedRows {
    /** These tags say where a file's data lies and which tree's quota it counts for. No client can see them. */
    private static final int[] BOOKKEEPING_TAGS = {1, 2, 3, 6};

    private final Transaction tx;
    private final Store store;
    private final Snapshot newest;
    private final long mark;
    private long addedBytes;

    private SavedRows(Transaction tx, Snapshot newest, long mark) {
        this.tx = tx;
        this.newest = newest;
        this.mark = mark;
        store = tx.store();
    }

    /** Runs last before the seal, in a transaction that has changed files on a volume that has snapshots. */
    static void saveAll(Transaction tx, SnapshotCatalog catalog) throws CacheMiss {
        Snapshot newest = catalog.newest();
        if (newest != null) {
            SavedRows saver = new SavedRows(tx, newest, catalog.mark());
            Restore.requireNoConflict(tx);
            if (tx.changes().hasFileRows()) {
                saver.saveOtherRows();
            }
            saver.loadMarkers();
            for (Descriptor file : tx.changes().descriptors()) {
                saver.saveDescriptor(file);
            }
            saver.charge();
        }
    }

    /** Saves a file's descriptor now if a snapshot has it, because its data must be held before that changes. */
    static void saveEarly(Transaction tx, SnapshotCatalog catalog, Descriptor file) throws CacheMiss {
        Snapshot newest = catalog.newest();
        if (newest != null && tx.changes().storedSequenceOf(file) <= newest.sequence()) {
            SavedRows saver = new SavedRows(tx, newest, catalog.mark());
            saver.saveDescriptorOf(file);
            saver.charge();
        }
    }

    /** Gives the copy of a descriptor that this very transaction has saved, or null. */
    static @Nullable Descriptor savedHere(Transaction tx, long file) {
        Key key = Version.storedKey(Descriptor.keyOf(file), tx.snapshots().mark());
        byte[] row = tx.changes().rows().get(key);
        byte[] saved =
                row == null || row.length == 0 ? null : Version.decode(key, row).value();
        return saved == null ? null : Descriptor.decode(file, saved).snapshot();
    }

    static void copyBookkeeping(Descriptor from, Descriptor to) {
        for (int tag : BOOKKEEPING_TAGS) {
            to.setTagged(tag, from.tagged(tag));
        }
    }

    private void saveOtherRows() throws CacheMiss {
        List<Key> keys = new ArrayList<>();
        List<Key> needed = new ArrayList<>();
        for (Key key : List.copyOf(tx.changes().rows().keySet())) {
            if (isSavedByMarker(key.type()) && !tx.changes().isNew(key.number())) {
                keys.add(key);
                needed.add(Descriptor.keyOf(key.number()));
                needed.add(Version.markerKey(Descriptor.keyOf(key.number()), mark));
            }
        }
        store.require(needed);
        List<Key> ofOldFiles = new ArrayList<>();
        needed.clear();
        for (Key key : keys) {
            if (stateOf(Descriptor.keyOf(key.number())) != Version.State.UNBORN) {
                ofOldFiles.add(key);
                needed.add(Version.markerKey(key, mark));
                if (key.type().access() != Key.Access.ORDERED) {
                    needed.add(key);
                }
            }
        }
        store.require(needed);
        for (Key key : ofOldFiles) {
            saveRow(key);
        }
    }

    private void saveRow(Key key) throws CacheMiss {
        Version.State saved = stateOf(key);
        byte[] after = tx.changes().rows().get(key);
        if (saved == null) {
            byte[] before = storedValue(key);
            if (before != null || (after != null && after.length > 0)) {
                add(Version.of(key, mark, before));
            }
        } else if (saved == Version.State.ABSENT && after != null && after.length == 0) {
            remove(Version.of(key, mark, null));
        }
        Descriptor owner = tx.descriptorOrNull(key.number());
        if (owner != null) {
            saveDescriptorOf(owner);
        }
    }

    /** A view takes a file's other rows to be unchanged if its descriptor is. */
    private void saveDescriptorOf(Descriptor owner) throws CacheMiss {
        Descriptor stored = tx.changes().storedSequenceOf(owner) <= newest.sequence()
                ? tx.changes().storedDescriptor(owner.id())
                : null;
        if (stored != null && stored.changedAtSequence <= newest.sequence() && !isSavedHere(owner)) {
            save(owner, stored);
        }
    }

    /** One read brings the markers that {@link #saveDescriptor} will ask for, of removed and installed files. */
    private void loadMarkers() throws CacheMiss {
        List<Key> markers = new ArrayList<>(0);
        for (Descriptor file : tx.changes().descriptors()) {
            long stored = tx.changes().storedSequenceOf(file);
            if (file.links == 0 ? stored > newest.sequence() : stored < 0 && !tx.isNew(file.id())) {
                markers.add(Version.markerKey(Descriptor.keyOf(file.id()), mark));
            }
        }
        if (markers.size() > 1) {
            store.require(markers);
        }
    }

    private void saveDescriptor(Descriptor file) throws CacheMiss {
        Key key = Descriptor.keyOf(file.id());
        if (file.links > 0 && tx.changes().storedSequenceOf(file) > newest.sequence()) {
            return;
        }
        if (isSavedHere(file)) {
            file.changedAtSequence = tx.position().sequence() + 1;
            return;
        }
        Descriptor stored = tx.changes().storedDescriptor(file.id());
        if (stored == null) {
            if (file.links > 0 && (tx.changes().isNew(file.id()) || stateOf(key) == null)) {
                add(new Version(
                        key, mark, tx.changes().isNew(file.id()) ? Version.State.UNBORN : Version.State.ABSENT, null));
            }
        } else if (stored.changedAtSequence > newest.sequence()) {
            Version.State saved = file.links == 0 ? stateOf(key) : null;
            if (saved != null && saved != Version.State.PRESENT) {
                remove(Version.of(key, mark, null));
            }
        } else if (differsOnlyInBookkeeping(stored, file)) {
            file.changedAtSequence = stored.changedAtSequence;
        } else {
            save(file, stored);
        }
    }

    private void save(Descriptor file, Descriptor stored) throws CacheMiss {
        tx.save(file);
        if (stored.isOrphan()) {
            // A file without a name is in no snapshot, so its data is not kept.
            add(Version.of(Descriptor.keyOf(file.id()), mark, null));
            return;
        }
        if (stored.isRegular()) {
            SharedData.hold(tx, file, stored);
        }
        add(Version.of(Descriptor.keyOf(file.id()), mark, stored.encode()));
    }

    private boolean isSavedHere(Descriptor file) {
        return tx.changes().hasWritten(Key.Type.MARKER)
                && tx.changes().rows().containsKey(Version.markerKey(Descriptor.keyOf(file.id()), mark));
    }

    private static boolean differsOnlyInBookkeeping(Descriptor stored, Descriptor file) {
        Descriptor same = stored.snapshot();
        same.changedAtSequence = file.changedAtSequence;
        same.allocatedPages = file.allocatedPages;
        copyBookkeeping(file, same);
        return Arrays.equals(same.encode(), file.encode());
    }

    private static boolean isSavedByMarker(Key.Type type) {
        return type == Key.Type.NAME || AttachedRows.TYPES.contains(type);
    }

    private Version.@Nullable State stateOf(Key key) throws CacheMiss {
        byte[] marker = tx.get(Version.markerKey(key, mark));
        return marker == null ? null : Version.State.decode(marker);
    }

    private byte @Nullable [] storedValue(Key key) throws CacheMiss {
        if (key.type().access() != Key.Access.ORDERED) {
            return store.get(key);
        }
        List<Map.Entry<Key, byte[]>> rows = store.walk(key, key.successor(), 1).rows();
        return rows.isEmpty() ? null : rows.get(0).getValue();
    }

    /** Saved rows may borrow from the reserve as an overwrite does, so that a volume just full can remove files. */
    private void add(Version version) {
        version.save(tx);
        tx.changes().growth = tx.changes().growth.plusSaved(version.bytes());
        addedBytes += version.bytes();
    }

    /** A row that has come and gone since the mark leaves nothing behind. */
    private void remove(Version absent) {
        absent.drop(tx);
        addedBytes -= absent.bytes();
    }

    private void charge() {
        if (addedBytes != 0) {
            Snapshots.charge(tx, newest, addedBytes);
        }
    }
}
