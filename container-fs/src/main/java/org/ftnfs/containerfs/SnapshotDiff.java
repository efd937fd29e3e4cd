package org.ftnfs.containerfs;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Finding;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * Lists what differs between two snapshots, in time that grows with the changes and not with the volume. Each change
 * comes once, in no particular order. Its descriptors are good for reading data in that transaction only.
 *
 * <p>A cursor stays good on both nodes for as long as both snapshots exist.
 */
@API(status = API.Status.INTERNAL)
public final class SnapshotDiff {
    @SuppressWarnings("MutablePublicArray") // It is empty.
    public static final byte[] START = {};

    private static final int ITEM_BYTES = 1024;
    private static final int MAX_CURSOR_BYTES = 1024;

    public sealed interface Change {}

    /** Null stands for a file that does not exist. The two descriptors may be alike, or of different kinds. */
    public record FileChange(
            long id, @Nullable Descriptor before, @Nullable Descriptor after) implements Change {
        /** Tells whether a client could see more of a change than a new access time. */
        public boolean isVisible() {
            return before == null
                    || after == null
                    || before.ctime != after.ctime
                    || before.changeCounter != after.changeCounter;
        }
    }

    /** The two entries are alike only if their file's id has come back as another kind of file. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    public record EntryChange(
            long directory,
            byte[] name,
            @Nullable Entry before,
            @Nullable Entry after) implements Change {}

    /** A page may be empty without being the last. The last has no {@code next} cursor. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    public record Page(List<FileChange> files, List<EntryChange> entries, byte @Nullable [] next) {}

    /** A change, and the cursor from which the changes after it follow. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Item(Change change, byte[] next) {}

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Items(List<Item> items, byte @Nullable [] next) {}

    /** The cookie is zero, except within the entries of the new directory that has the marker. */
    private record Cursor(Key marker, long cookie) {
        byte[] encode() {
            ByteBuffer out = ByteBuffer.allocate(Long.BYTES + marker.bytes().length);
            return out.putLong(cookie).put(marker.bytes()).array();
        }
    }

    private record Question(long older, long newer, Cursor cursor, int limit) {}

    private final Inspection disk;
    private final StoredSnapshot older;
    private final StoredSnapshot newer;
    private final List<Item> items = new ArrayList<>();

    /** This counts the markers and entries that the job may still look at. */
    private int budget;

    private SnapshotDiff(Inspection disk, Snapshot older, Snapshot newer, int budget) {
        this.disk = disk;
        this.older = new StoredSnapshot(disk, older.sequence());
        this.newer = new StoredSnapshot(disk, newer.sequence());
        this.budget = budget;
    }

    /**
     * Gives the changes from the cursor on that lead from one snapshot to another, which may also be the older one.
     *
     * @throws IllegalArgumentException if the cursor cannot be one of these snapshots'
     */
    public static Page next(Transaction tx, Snapshot from, Snapshot to, byte[] cursor) throws CacheMiss {
        Items found = items(tx, from, to, cursor, tx.store().stepRows());
        List<FileChange> files = new ArrayList<>();
        List<EntryChange> entries = new ArrayList<>();
        for (Item item : found.items()) {
            if (item.change() instanceof FileChange file) {
                files.add(file);
            } else if (item.change() instanceof EntryChange entry) {
                entries.add(entry);
            }
        }
        return new Page(files, entries, found.next());
    }

    static Items items(Transaction tx, Snapshot from, Snapshot to, byte[] cursor, int limit) throws CacheMiss {
        Snapshots.requireExisting(tx, from);
        Snapshots.requireExisting(tx, to);
        boolean isForwards = from.sequence() <= to.sequence();
        Snapshot older = isForwards ? from : to;
        Snapshot newer = isForwards ? to : from;
        Question question = new Question(older.sequence(), newer.sequence(), decode(cursor, older, newer), limit);
        if (!(tx.store().found(question) instanceof Items found)) {
            throw tx.store().find(question, newer.sequence(), disk -> {
                SnapshotDiff diff = new SnapshotDiff(new Inspection(disk), older, newer, limit);
                byte[] next = diff.read(question.cursor(), Key.of(Key.Type.MARKER, newer.sequence()));
                return List.of(
                        new Finding(question, new Items(diff.items, next), (diff.items.size() + 1) * ITEM_BYTES));
            });
        }
        List<Item> items = withCurrentPlaces(tx.asOf(newer), found.items());
        return new Items(
                isForwards ? items : items.stream().map(SnapshotDiff::reverse).toList(), found.next());
    }

    /** A descriptor that was live in the checkpoint may no longer say where the snapshot's data lies. */
    private static List<Item> withCurrentPlaces(Transaction newer, List<Item> items) throws CacheMiss {
        List<Long> ids = new ArrayList<>();
        for (Item item : items) {
            if (item.change() instanceof FileChange file && file.after() != null) {
                ids.add(file.id());
            }
        }
        newer.requireDescriptors(ids);
        List<Item> current = new ArrayList<>(items.size());
        for (Item item : items) {
            if (item.change() instanceof FileChange file && file.after() != null) {
                Descriptor after = Objects.requireNonNull(newer.descriptorOrNull(file.id()));
                current.add(new Item(new FileChange(file.id(), file.before(), after.snapshot()), item.next()));
            } else {
                current.add(item);
            }
        }
        return current;
    }

    private static Item reverse(Item item) {
        if (item.change() instanceof FileChange file) {
            return new Item(new FileChange(file.id(), file.after(), file.before()), item.next());
        }
        EntryChange entry = (EntryChange) item.change();
        return new Item(new EntryChange(entry.directory(), entry.name(), entry.after(), entry.before()), item.next());
    }

    private static Cursor decode(byte[] cursor, Snapshot older, Snapshot newer) {
        if (cursor.length == 0) {
            return new Cursor(Key.of(Key.Type.MARKER, older.sequence()), 0);
        }
        boolean isWellFormed = cursor.length > 2 * Long.BYTES
                && cursor.length <= MAX_CURSOR_BYTES
                && cursor[Long.BYTES] == Key.Type.MARKER.letter();
        if (isWellFormed) {
            Key marker = new Key(Arrays.copyOfRange(cursor, Long.BYTES, cursor.length));
            long cookie = ByteBuffer.wrap(cursor).getLong();
            if (cookie >= 0 && marker.number() >= older.sequence() && marker.number() < newer.sequence()) {
                return new Cursor(marker, cookie);
            }
        }
        throw new IllegalArgumentException("the cursor does not belong to these two snapshots");
    }

    /** Gives the cursor to go on from, or null at the end. */
    private byte @Nullable [] read(Cursor from, Key end) throws IOException {
        for (Map.Entry<Key, byte[]> row : disk.scan(from.marker(), end, budget + 1)) {
            Key marker = row.getKey();
            long cookie = marker.equals(from.marker()) ? from.cookie() : 0;
            if (budget-- <= 0) {
                return new Cursor(marker, cookie).encode();
            }
            Key key = Version.markedKey(marker);
            Version before = older.versionOf(key);
            // A row that changed between several snapshots is reported by its first version alone.
            if (before == null || before.mark() != marker.number()) {
                continue;
            }
            if (key.type() == Key.Type.NAME) {
                addEntry(marker, before);
            } else if (key.type() == Key.Type.DESCRIPTOR) {
                Cursor unfinished = addFile(marker, before, cookie);
                if (unfinished != null) {
                    return unfinished.encode();
                }
            }
        }
        return null;
    }

    private void addEntry(Key marker, Version version) throws IOException {
        Key key = version.key();
        if (!older.has(key.number())) {
            return;
        }
        byte[] value = newer.get(key);
        Entry before = version.value() == null ? null : EntryRows.fromName(key, version.value());
        Entry after = value == null ? null : EntryRows.fromName(key, value);
        if (!Arrays.equals(version.value(), value) || (after != null && hasChangedKind(after.fileId()))) {
            add(new EntryChange(key.number(), EntryRows.nameOf(key), before, after), marker.successor(), 0);
        }
    }

    private boolean hasChangedKind(long id) throws IOException {
        Descriptor before = older.descriptor(id);
        Descriptor after = newer.descriptor(id);
        return before != null && after != null && before.kind() != after.kind();
    }

    /** A new directory may have no markers for its entries, so they are listed. Gives null if that has ended. */
    private @Nullable Cursor addFile(Key marker, Version version, long cookie) throws IOException {
        long id = version.key().number();
        byte[] value = StoredSnapshot.visible(version.key(), version.value());
        Descriptor before = value == null ? null : Descriptor.decode(id, value).snapshot();
        Descriptor after = newer.descriptor(id);
        boolean isListed = before == null && after != null && after.isDirectory();
        if (cookie == 0 && (before != null || after != null)) {
            FileChange change = new FileChange(id, before, after == null ? null : after.snapshot());
            add(change, isListed ? marker : marker.successor(), isListed ? 1 : 0);
        }
        if (!isListed) {
            return null;
        }
        Key from = EntryRows.cookieKey(id, cookie);
        StoredSnapshot.Stretch stretch = newer.scan(from, EntryRows.cookieKey(id, Long.MAX_VALUE), budget + 1);
        for (Map.Entry<Key, byte[]> row : stretch.rows()) {
            Entry entry = EntryRows.fromCookie(row.getKey(), row.getValue());
            add(new EntryChange(id, entry.name(), null, entry), marker, entry.cookie() + 1);
            budget--;
        }
        Key next = stretch.next();
        return next == null
                ? null
                : new Cursor(marker, next.suffixNumber() + (next.bytes().length > from.bytes().length ? 1 : 0));
    }

    private void add(Change change, Key marker, long cookie) {
        items.add(new Item(change, new Cursor(marker, cookie).encode()));
    }
}
