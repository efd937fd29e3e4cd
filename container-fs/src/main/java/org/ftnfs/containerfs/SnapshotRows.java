package org.ftnfs.containerfs;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.ftnfs.containerfs.StoredSnapshot.Stretch;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Finding;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot's rows as the volume's thread reads them. A file that has not changed since is read from the live rows.
 * All else is looked up on the read lane by {@link StoredSnapshot}, and kept as findings, which stay true.
 *
 * <p>A regular file's descriptor is the exception. It says where the data lies, and that changes when it is saved. So
 * only a saved one is kept, and a file that has changed waits for the checkpoint that has its saved descriptor.
 */
final class SnapshotRows {
    static final int FINDING_BYTES = 192;
    private static final int MAX_SCANNED_ROWS = 1024;

    /** One job goes through this many stretches that turn out to be empty. */
    private static final int MAX_EMPTY_STRETCHES = 16;

    private record Row(long snapshot, Key key) {}

    private record Rows(long snapshot, List<Key> keys) {}

    private record Range(long snapshot, Key from, Key to, int limit) {}

    /** The checkpoint at this sequence had not saved the descriptor. */
    private record Unsaved(long checkpoint) {}

    final Snapshot snapshot;
    private final Store store;

    SnapshotRows(Store store, Snapshot snapshot) {
        this.store = store;
        this.snapshot = snapshot;
    }

    byte @Nullable [] get(Key key) throws CacheMiss {
        Object found = store.found(new Row(snapshot.sequence(), key));
        if (found instanceof byte[] value) {
            return value.length == 0 ? null : value;
        }
        if (isUnchanged(key.number())) {
            return StoredSnapshot.visible(key, store.get(key));
        }
        byte[] saved = savedAtMark(key);
        if (saved != null) {
            return StoredSnapshot.visible(
                    key, Version.decode(Version.storedKey(key, 0), saved).value());
        }
        throw load(List.of(key));
    }

    void requireDescriptors(List<Key> keys) throws CacheMiss {
        List<Key> unknown = unknownOf(keys);
        store.require(unknown);
        List<Key> changed = new ArrayList<>();
        for (Key key : unknown) {
            if (!isUnchanged(key.number())) {
                changed.add(key);
            }
        }
        store.require(changed.stream()
                .filter(this::seesNoEarlierVersion)
                .map(key -> Version.storedKey(key, mark()))
                .toList());
        List<Key> missing = new ArrayList<>();
        for (Key key : changed) {
            if (savedAtMark(key) == null) {
                missing.add(key);
            }
        }
        if (!missing.isEmpty()) {
            throw load(missing);
        }
    }

    /** Loads entries of one directory by name, in one job. */
    void requireNames(long directory, List<Key> keys) throws CacheMiss {
        if (isUnchanged(directory)) {
            store.require(keys);
            return;
        }
        List<Key> unknown = unknownOf(keys);
        if (!unknown.isEmpty()) {
            throw load(unknown);
        }
    }

    private List<Key> unknownOf(List<Key> keys) {
        return keys.stream()
                .filter(key -> !(store.found(new Row(snapshot.sequence(), key)) instanceof byte[]))
                .toList();
    }

    Scan scan(Key from, Key to, int limit) throws CacheMiss {
        boolean isOfOneFile = to.compareTo(Key.of(from.type(), from.number() + 1)) <= 0;
        return isOfOneFile && isUnchanged(from.number()) ? store.scan(from, to, limit) : walk(from, to, limit);
    }

    /** Reads the checkpoint even for unchanged files, and so evicts no live row. */
    Scan walk(Key from, Key to, int limit) throws CacheMiss {
        for (Key next = from; next != null && next.compareTo(to) < 0; ) {
            Range range = new Range(snapshot.sequence(), next, to, Math.min(limit, MAX_SCANNED_ROWS));
            if (!(store.found(range) instanceof Stretch stretch)) {
                throw store.find(range, snapshot.sequence(), disk -> read(new Inspection(disk), range));
            }
            if (!stretch.rows().isEmpty()) {
                boolean isOfFiles = from.type() == Key.Type.DESCRIPTOR;
                return new Scan(isOfFiles ? withCurrentPlaces(stretch.rows()) : stretch.rows(), stretch.next() == null);
            }
            next = stretch.next();
        }
        return new Scan(List.of(), true);
    }

    private List<Map.Entry<Key, byte[]>> withCurrentPlaces(List<Map.Entry<Key, byte[]>> files) throws CacheMiss {
        // The store's walk brings the live descriptors into memory, without evicting others.
        store.walk(files.get(0).getKey(), files.get(files.size() - 1).getKey().successor(), files.size());
        List<Map.Entry<Key, byte[]>> current = new ArrayList<>(files.size());
        try {
            for (Map.Entry<Key, byte[]> file : files) {
                current.add(Map.entry(file.getKey(), Objects.requireNonNull(get(file.getKey()))));
            }
        } catch (CacheMiss first) {
            requireDescriptors(files.stream().map(Map.Entry::getKey).toList());
            throw first;
        }
        return current;
    }

    /** The versions under the present mark have a known key, so they are found before a checkpoint has them. */
    private byte @Nullable [] savedAtMark(Key key) throws CacheMiss {
        return seesNoEarlierVersion(key) ? store.get(Version.storedKey(key, mark())) : null;
    }

    private boolean seesNoEarlierVersion(Key key) {
        return key.type() == Key.Type.DESCRIPTOR
                && (mark() == snapshot.sequence()
                        || (store.found(new Row(snapshot.sequence(), key)) instanceof Unsaved unsaved
                                && unsaved.checkpoint() > mark()));
    }

    private long mark() {
        return SnapshotCatalog.of(store).mark();
    }

    /** Each change to one of a file's rows also saves its descriptor. */
    private boolean isUnchanged(long file) throws CacheMiss {
        byte[] live = store.get(Descriptor.keyOf(file));
        return live != null && Descriptor.decode(file, live).changedAtSequence <= snapshot.sequence();
    }

    private CacheMiss load(List<Key> keys) {
        long needed = snapshot.sequence();
        for (Key key : keys) {
            if (store.found(new Row(snapshot.sequence(), key)) instanceof Unsaved unsaved) {
                needed = Math.max(needed, unsaved.checkpoint() + 1);
            }
        }
        return store.find(new Rows(snapshot.sequence(), keys), needed, disk -> read(new Inspection(disk), keys));
    }

    private List<Finding> read(Inspection disk, List<Key> keys) throws IOException {
        StoredSnapshot stored = new StoredSnapshot(disk, snapshot.sequence());
        List<Finding> found = new ArrayList<>();
        long checkpoint = disk.position().sequence();
        for (Key key : keys) {
            if (key.type() == Key.Type.DESCRIPTOR) {
                found.add(readDescriptor(disk, key, checkpoint));
                continue;
            }
            byte[] value = stored.has(key.number()) ? stored.get(key) : null;
            found.add(finding(key, value));
            if (key.type() == Key.Type.NAME && value != null) {
                Key file = Descriptor.keyOf(EntryRows.fromName(key, value).fileId());
                found.add(readDescriptor(disk, file, checkpoint));
            }
        }
        return found;
    }

    private Finding readDescriptor(Inspection disk, Key key, long checkpoint) throws IOException {
        Version version = new StoredSnapshot(disk, snapshot.sequence()).versionOf(key);
        byte[] value = StoredSnapshot.visible(key, version == null ? disk.get(key) : version.value());
        return version == null && isRegular(key, value)
                ? new Finding(new Row(snapshot.sequence(), key), new Unsaved(checkpoint), FINDING_BYTES)
                : finding(key, value);
    }

    private static boolean isRegular(Key key, byte @Nullable [] descriptor) {
        return descriptor != null && Descriptor.decode(key.number(), descriptor).isRegular();
    }

    private List<Finding> read(Inspection disk, Range range) throws IOException {
        StoredSnapshot stored = new StoredSnapshot(disk, snapshot.sequence());
        Stretch stretch = stored.scan(range.from(), range.to(), range.limit());
        for (int i = 0; i < MAX_EMPTY_STRETCHES && stretch.rows().isEmpty() && stretch.next() != null; i++) {
            stretch = stored.scan(stretch.next(), range.to(), MAX_SCANNED_ROWS);
        }
        List<Map.Entry<Key, byte[]>> rows = stretch.rows();
        if (rows.size() > range.limit()) {
            stretch = new Stretch(
                    List.copyOf(rows.subList(0, range.limit())),
                    rows.get(range.limit()).getKey());
        }
        List<Finding> found = new ArrayList<>();
        int bytes = FINDING_BYTES;
        for (Map.Entry<Key, byte[]> row : stretch.rows()) {
            bytes += FINDING_BYTES / 2 + row.getKey().bytes().length + row.getValue().length;
            if (row.getKey().type() == Key.Type.DESCRIPTOR && !isRegular(row.getKey(), row.getValue())) {
                found.add(finding(row.getKey(), row.getValue()));
            }
        }
        found.add(new Finding(range, stretch, bytes));
        return found;
    }

    private Finding finding(Key key, byte @Nullable [] value) {
        byte[] answer = value == null ? Effects.DELETED : value;
        return new Finding(
                new Row(snapshot.sequence(), key), answer, FINDING_BYTES + key.bytes().length + answer.length);
    }
}
