package org.ftnfs.containerfs;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Finding;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/** Finds a path for a file in a snapshot. A descriptor knows its directory but not its name, so that is searched. */
@API(status = API.Status.INTERNAL)
public final class SnapshotPaths {
    private static final int MAX_DEPTH = 2048;
    private static final int MAX_SEARCHED_ENTRIES = 1 << 16;
    private static final int STEP_ENTRIES = 256;

    private record Question(long snapshot, long file) {}

    private record ParentQuestion(long snapshot, long file) {}

    private record Answer(@Nullable List<byte[]> names) {}

    private final StoredSnapshot stored;
    private int budget = MAX_SEARCHED_ENTRIES;

    private SnapshotPaths(StoredSnapshot stored) {
        this.stored = stored;
    }

    /**
     * Gives the names that lead from the root to the file, or null if a bounded search finds none. That can happen for
     * a file whose latest hard link was removed, and for one that was moved into a very large directory long ago.
     */
    public static @Nullable List<byte[]> find(Transaction view, long file) throws CacheMiss {
        Snapshot snapshot = Objects.requireNonNull(view.snapshot(), "not a snapshot's view");
        Question question = new Question(snapshot.sequence(), file);
        if (view.store().found(question) instanceof Answer answer) {
            return answer.names();
        }
        throw view.store().find(question, snapshot.sequence(), disk -> {
            List<byte[]> names =
                    new SnapshotPaths(new StoredSnapshot(new Inspection(disk), snapshot.sequence())).pathOf(file);
            int bytes = names == null
                    ? 0
                    : names.stream().mapToInt(name -> name.length + Long.SIZE).sum();
            return List.of(new Finding(question, new Answer(names), SnapshotRows.FINDING_BYTES + bytes));
        });
    }

    /** Does the same on a disk that no node is using. It blocks. */
    static @Nullable List<byte[]> find(Inspection disk, Snapshot snapshot, long file) throws IOException {
        return new SnapshotPaths(new StoredSnapshot(disk, snapshot.sequence())).pathOf(file);
    }

    /** Tells whether a bounded search finds the file in the directory that its descriptor names. */
    static boolean isInItsParent(Transaction view, long file) throws CacheMiss {
        long sequence =
                Objects.requireNonNull(view.snapshot(), "not a snapshot's view").sequence();
        ParentQuestion question = new ParentQuestion(sequence, file);
        if (view.store().found(question) instanceof Boolean answer) {
            return answer;
        }
        throw view.store().find(question, sequence, disk -> {
            StoredSnapshot stored = new StoredSnapshot(new Inspection(disk), sequence);
            Descriptor child = stored.descriptor(file);
            Descriptor parent = child == null ? null : stored.descriptor(child.parent);
            boolean isThere = parent != null && new SnapshotPaths(stored).nameIn(parent, file) != null;
            return List.of(new Finding(question, isThere, SnapshotRows.FINDING_BYTES));
        });
    }

    private @Nullable List<byte[]> pathOf(long id) throws IOException {
        Deque<byte[]> names = new ArrayDeque<>();
        Descriptor file = stored.descriptor(id);
        while (file != null && file.id() != Superblock.ROOT_ID && names.size() < MAX_DEPTH) {
            Descriptor parent = stored.descriptor(file.parent);
            byte[] name = parent == null ? null : nameIn(parent, file.id());
            if (name == null) {
                return null;
            }
            names.addFirst(name);
            file = parent;
        }
        return file != null && file.id() == Superblock.ROOT_ID ? List.copyOf(names) : null;
    }

    /** In a large directory it first looks where a file would be that was made there, or was moved there lately. */
    private byte @Nullable [] nameIn(Descriptor directory, long id) throws IOException {
        if (!directory.isDirectory()) {
            return null;
        }
        long end = directory.nextCookieOrDevice;
        byte[] name = null;
        if (directory.length > STEP_ENTRIES) {
            long near = bisect(directory, id);
            name = search(directory, id, Math.max(0, near - STEP_ENTRIES), Math.min(end, near + 2 * STEP_ENTRIES));
            name = name != null ? name : search(directory, id, Math.max(0, end - 16 * STEP_ENTRIES), end);
        }
        return name != null ? name : search(directory, id, 0, end);
    }

    /** Ids and cookies both rise as files are made. */
    private long bisect(Descriptor directory, long id) throws IOException {
        long low = 0;
        long high = directory.nextCookieOrDevice;
        while (high - low > STEP_ENTRIES && budget-- > 0) {
            long middle = (low + high) >>> 1;
            List<Map.Entry<Key, byte[]>> rows = stored.candidates(
                            EntryRows.cookieKey(directory.id(), middle), EntryRows.cookieKey(directory.id(), high), 8)
                    .rows();
            long earlier = rows.stream()
                    .filter(row ->
                            EntryRows.fromCookie(row.getKey(), row.getValue()).fileId() <= id)
                    .count();
            if (2 * earlier > rows.size()) {
                low = middle;
            } else {
                high = middle;
            }
        }
        return low;
    }

    private byte @Nullable [] search(Descriptor directory, long id, long firstCookie, long endCookie)
            throws IOException {
        Key next = EntryRows.cookieKey(directory.id(), firstCookie);
        while (next != null && budget > 0) {
            StoredSnapshot.Stretch stretch =
                    stored.candidates(next, EntryRows.cookieKey(directory.id(), endCookie), STEP_ENTRIES);
            for (Map.Entry<Key, byte[]> row : stretch.rows()) {
                Directories.Entry entry = EntryRows.fromCookie(row.getKey(), row.getValue());
                if (entry.fileId() == id && stored.isNamed(row)) {
                    return entry.name();
                }
            }
            next = stretch.next();
            budget -= next == null ? stretch.rows().size() : STEP_ENTRIES;
        }
        return null;
    }
}
