package org.ftnfs.containerfs;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot's rows, read from a checkpoint that is not older than the snapshot. Every such checkpoint gives the same
 * answers. It blocks, so a serving node uses it only on the read lane.
 */
final class StoredSnapshot {
    private static final int VERSIONS_AT_ONCE = 32;

    /** The rows at the start of a range. There may be none, even if {@code next} says where the range goes on. */
    record Stretch(
            List<Map.Entry<Key, byte[]>> rows, @Nullable Key next) {}

    private final Inspection disk;
    private final long sequence;

    StoredSnapshot(Inspection disk, long sequence) {
        this.disk = disk;
        this.sequence = sequence;
    }

    /** Tells whether snapshots keep the rows of this type. */
    static boolean keeps(Key.Type type) {
        return switch (type) {
            case DESCRIPTOR, NAME, COOKIE -> true;
            default -> AttachedRows.TYPES.contains(type);
        };
    }

    /** A file that was removed while it was open has a descriptor, but is in no snapshot. */
    static byte @Nullable [] visible(Key key, byte @Nullable [] value) {
        boolean isOrphan = value != null
                && key.type() == Key.Type.DESCRIPTOR
                && Descriptor.decode(key.number(), value).isOrphan();
        return isOrphan ? null : value;
    }

    /** Gives the version that this snapshot sees, or null if it sees the live row. */
    @Nullable
    Version versionOf(Key key) throws IOException {
        List<Map.Entry<Key, byte[]>> first = disk.scan(Version.storedKey(key, sequence), Version.storedKey(key, -1), 1);
        return first.isEmpty()
                ? null
                : Version.decode(first.get(0).getKey(), first.get(0).getValue());
    }

    /** Reads a row of any kept type but the entries by cookie, which are only scanned. */
    byte @Nullable [] get(Key key) throws IOException {
        Version version = versionOf(key);
        return visible(key, version == null ? disk.get(key) : version.value());
    }

    @Nullable
    Descriptor descriptor(long id) throws IOException {
        byte[] value = get(Descriptor.keyOf(id));
        return value == null ? null : Descriptor.decode(id, value);
    }

    /** The other rows of a file that the snapshot lacks mean nothing: they may be live, or saved for no snapshot. */
    boolean has(long id) throws IOException {
        return get(Descriptor.keyOf(id)) != null;
    }

    /** Tells whether the file's id was first used after this snapshot, in which case its other rows are not saved. */
    boolean isUnborn(long id) throws IOException {
        Version version = versionOf(Descriptor.keyOf(id));
        return version != null && version.state() == Version.State.UNBORN;
    }

    /** Looks at no more than about {@code limit} live and as many saved rows in [from, to), which has one type. */
    Stretch scan(Key from, Key to, int limit) throws IOException {
        Stretch candidates = candidates(from, to, limit);
        if (from.type() == Key.Type.DESCRIPTOR) {
            return candidates;
        }
        List<Map.Entry<Key, byte[]>> rows = new ArrayList<>();
        long file = -1;
        boolean isUnchanged = false;
        boolean exists = false;
        for (Map.Entry<Key, byte[]> row : candidates.rows()) {
            if (row.getKey().number() != file) {
                file = row.getKey().number();
                byte[] live = disk.get(Descriptor.keyOf(file));
                isUnchanged = live != null && Descriptor.decode(file, live).changedAtSequence <= sequence;
                exists = isUnchanged || has(file);
            }
            if (isUnchanged || (exists && (from.type() != Key.Type.COOKIE || isNamed(row)))) {
                rows.add(row);
            }
        }
        return new Stretch(rows, candidates.next());
    }

    /** Scans like {@link #scan}, but may also give rows that were added later. */
    Stretch candidates(Key from, Key to, int limit) throws IOException {
        NavigableMap<Key, byte[]> rows = new TreeMap<>();
        disk.scan(from, to, limit).forEach(row -> rows.put(row.getKey(), row.getValue()));
        Key end = layVersionsOver(
                rows, from, rows.size() < limit ? to : rows.lastKey().successor(), limit);
        List<Map.Entry<Key, byte[]>> present = new ArrayList<>();
        for (Map.Entry<Key, byte[]> row : rows.headMap(end).entrySet()) {
            if (present.size() == limit) {
                return new Stretch(present, row.getKey());
            }
            if (row.getValue().length > 0 && visible(row.getKey(), row.getValue()) != null) {
                present.add(Map.entry(row.getKey(), row.getValue()));
            }
        }
        return new Stretch(present, end.compareTo(to) < 0 ? end : null);
    }

    /** Nothing is saved for a cookie that was unused, so only an entry's row by name shows that it was there. */
    boolean isNamed(Map.Entry<Key, byte[]> byCookie) throws IOException {
        Directories.Entry entry = EntryRows.fromCookie(byCookie.getKey(), byCookie.getValue());
        byte[] byName = get(EntryRows.nameKey(byCookie.getKey().number(), entry.name()));
        return Arrays.equals(byName, EntryRows.nameValue(entry));
    }

    /** Gives the key up to which it has come. It seeks past the further versions of a row that has many. */
    private Key layVersionsOver(Map<Key, byte[]> rows, Key from, Key to, int limit) throws IOException {
        Key next = Version.storedKey(from, sequence);
        Key end = Version.storedKey(to, 0);
        Key last = null;
        boolean isSettled = false;
        int keys = 0;
        while (true) {
            List<Map.Entry<Key, byte[]>> stored = disk.scan(next, end, VERSIONS_AT_ONCE);
            for (Map.Entry<Key, byte[]> row : stored) {
                Version version = Version.decode(row.getKey(), row.getValue());
                if (last == null || !version.key().equals(last)) {
                    if (keys++ == limit) {
                        return version.key();
                    }
                    last = version.key();
                    isSettled = false;
                }
                if (!isSettled && version.mark() >= sequence) {
                    rows.put(version.key(), version.value() == null ? Effects.DELETED : version.value());
                    isSettled = true;
                }
            }
            if (stored.size() < VERSIONS_AT_ONCE || last == null) {
                return to;
            }
            next = Version.storedKey(last, isSettled ? -1 : sequence);
        }
    }
}
