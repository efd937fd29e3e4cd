package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's identity map: the one descriptor object of each file that it has read or made.
 *
 * <p>Callers assign a descriptor's fields before they report the change, so an earlier value cannot be saved at the
 * first write. A snapshot therefore encodes the descriptors that have changed so far, and a rollback decodes all others
 * again from the rows that they were read from.
 */
final class OpenDescriptors {
    private static final int NEVER = -1;

    /** The changed descriptors at one moment, in the order of their first change. */
    record Snapshot(List<Saved> changed, int operation) {
        static final Snapshot START = new Snapshot(List.of(), 0);
    }

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Saved(byte[] value, int touchedInOperation) {}

    private static final class Entry {
        final Descriptor file;

        /** This is null for a new file, and for a descriptor that the caller kept from an earlier transaction. */
        final byte @Nullable [] storedValue;

        final boolean isEmptyInStore;
        final long storedSequence;
        boolean isNew;
        boolean isAbsentInStore;
        boolean isChanged;
        int touchedInOperation = NEVER;

        Entry(Descriptor file, byte @Nullable [] storedValue) {
            this.file = file;
            this.storedValue = storedValue;
            isEmptyInStore = storedValue != null && file.length == 0;
            storedSequence = storedValue == null ? NEVER : file.changedAtSequence;
        }
    }

    private final Map<Long, Entry> byId = new HashMap<>(4);
    private final List<Entry> changed = new ArrayList<>(0);
    private int operation;

    @Nullable
    Descriptor get(long id) {
        Entry entry = byId.get(id);
        return entry == null ? null : entry.file;
    }

    @Nullable
    Descriptor getChanged(long id) {
        Entry entry = byId.get(id);
        return entry == null || !entry.isChanged ? null : entry.file;
    }

    Descriptor load(long id, byte[] storedValue) {
        Descriptor file = Descriptor.decode(id, storedValue);
        byId.put(id, new Entry(file, storedValue));
        return file;
    }

    Descriptor create(long id, Descriptor.Kind kind) {
        Descriptor file = new Descriptor(id, kind);
        Entry entry = change(file);
        entry.isNew = true;
        entry.isAbsentInStore = true;
        return file;
    }

    /** Makes a blank descriptor for an id that no file has now, but that one may have had. */
    Descriptor install(long id, Descriptor.Kind kind) {
        Descriptor file = new Descriptor(id, kind);
        Entry removed = byId.get(id);
        if (removed != null) {
            removed.file.assign(file.encode());
            return removed.file;
        }
        change(file).isAbsentInStore = true;
        return file;
    }

    boolean isAbsentInStore(long id) {
        Entry entry = byId.get(id);
        return entry != null && entry.isAbsentInStore;
    }

    /** Gives the sequence of the stored row's last change, or -1 if this transaction has read no such row. */
    long storedSequence(long id) {
        Entry entry = byId.get(id);
        return entry == null ? NEVER : entry.storedSequence;
    }

    boolean isNew(long id) {
        Entry entry = byId.get(id);
        return entry != null && entry.isNew;
    }

    /** Gives the row that the descriptor was read from, if this transaction has read it. */
    byte @Nullable [] storedValue(long id) {
        Entry entry = byId.get(id);
        return entry == null ? null : entry.storedValue;
    }

    boolean isEmptyInStore(long id) {
        Entry entry = byId.get(id);
        return entry != null && entry.isEmptyInStore;
    }

    void markChanged(Descriptor file) {
        change(file);
    }

    /** Marks the file as changed, and tells whether this is its first touch in the current operation. */
    boolean touch(Descriptor file) {
        Entry entry = change(file);
        boolean isFirst = entry.touchedInOperation != operation;
        entry.touchedInOperation = operation;
        return isFirst;
    }

    void nextOperation() {
        operation++;
    }

    boolean hasChanges() {
        return !changed.isEmpty();
    }

    List<Descriptor> changed() {
        List<Descriptor> files = new ArrayList<>(changed.size());
        changed.forEach(entry -> files.add(entry.file));
        return files;
    }

    Snapshot snapshot() {
        List<Saved> saved = new ArrayList<>(changed.size());
        changed.forEach(entry -> saved.add(new Saved(entry.file.encode(), entry.touchedInOperation)));
        return new Snapshot(saved, operation);
    }

    void restore(Snapshot snapshot) {
        operation = snapshot.operation();
        while (changed.size() > snapshot.changed().size()) {
            Entry entry = changed.remove(changed.size() - 1);
            entry.isChanged = false;
            entry.touchedInOperation = NEVER;
            if (entry.storedValue == null) {
                // A new file's id will be given again, so the object must never be saved.
                entry.file.isDetached = entry.isAbsentInStore;
                byId.remove(entry.file.id());
            }
        }
        for (Entry entry : byId.values()) {
            if (!entry.isChanged && entry.storedValue != null) {
                entry.file.assign(entry.storedValue);
            }
        }
        for (int i = 0; i < changed.size(); i++) {
            Saved saved = snapshot.changed().get(i);
            changed.get(i).file.assign(saved.value());
            changed.get(i).touchedInOperation = saved.touchedInOperation();
        }
    }

    void clear() {
        byId.clear();
        changed.clear();
        operation = 0;
    }

    @SuppressWarnings("ReferenceEquality")
    private Entry change(Descriptor file) {
        if (file.isDetached) {
            throw new IllegalStateException("a detached descriptor of file " + file.id() + " was changed");
        }
        Entry entry = byId.get(file.id());
        if (entry == null) {
            entry = new Entry(file, null);
            byId.put(file.id(), entry);
        } else if (entry.file != file) {
            throw new IllegalStateException("a second descriptor of file " + file.id() + " was changed");
        }
        if (!entry.isChanged) {
            entry.isChanged = true;
            changed.add(entry);
        }
        return entry;
    }
}
