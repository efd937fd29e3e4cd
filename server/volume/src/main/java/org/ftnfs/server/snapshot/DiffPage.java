package org.ftnfs.server.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.SnapshotDiff;
import org.ftnfs.containerfs.SnapshotException;
import org.ftnfs.containerfs.SnapshotPaths;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.snapshot.SnapshotReports.Change;
import org.ftnfs.server.snapshot.SnapshotReports.Differences;
import org.ftnfs.text.PathText;
import org.jspecify.annotations.Nullable;

/**
 * Reads one answer to {@code ftnfs snapshot diff}. Snapshots never change, so what one run has found is kept for the
 * next, and a cache miss costs no work twice.
 */
final class DiffPage {
    private static final int ENOUGH_CHANGES = 1000;
    private static final int ENOUGH_PATH_CHARS = 1 << 20;
    /** No path within PATH_MAX is longer, even with every byte in octal. This bounds the answer. */
    private static final int MAX_PATH_CHARS = 16_384;

    private static final int MAX_STORED_PAGES = 16;

    private final String olderName;
    private final String newerName;
    private final List<Change> changes = new ArrayList<>();
    private final ArrayDeque<SnapshotDiff.Change> unnamed = new ArrayDeque<>();
    /** This has the ids of the two snapshots, and then the position within their differences. */
    private String cursor;

    private boolean atEnd;
    private int storedPages;
    private long pathChars;

    DiffPage(String olderName, String newerName, String cursor) {
        this.olderName = olderName;
        this.newerName = newerName;
        this.cursor = cursor;
    }

    Differences read(Transaction tx) throws CacheMiss, FsException, Refusal, SnapshotException {
        Snapshot older = Snapshots.get(tx, olderName);
        Snapshot newer = Snapshots.get(tx, newerName);
        String pair = "%08x%08x".formatted(older.id(), newer.id());
        if (cursor.isEmpty()) {
            cursor = pair;
        } else if (!cursor.startsWith(pair)) {
            throw new Refusal("one of the snapshots was replaced meanwhile; start again");
        }
        while (true) {
            for (; !unnamed.isEmpty(); unnamed.remove()) {
                name(tx.asOf(older), tx.asOf(newer), unnamed.element());
            }
            if (atEnd
                    || changes.size() >= ENOUGH_CHANGES
                    || pathChars >= ENOUGH_PATH_CHARS
                    || storedPages == MAX_STORED_PAGES) {
                return new Differences(List.copyOf(changes), atEnd ? "" : cursor);
            }
            SnapshotDiff.Page page = nextPage(tx, older, newer, cursor.substring(pair.length()));
            storedPages++;
            unnamed.addAll(page.entries());
            unnamed.addAll(page.files());
            byte[] next = page.next();
            atEnd = next == null;
            cursor = next == null ? pair : pair + HexFormat.of().formatHex(next);
        }
    }

    private static SnapshotDiff.Page nextPage(Transaction tx, Snapshot older, Snapshot newer, String position)
            throws CacheMiss, Refusal {
        try {
            return SnapshotDiff.next(tx, older, newer, HexFormat.of().parseHex(position));
        } catch (IllegalArgumentException e) {
            throw new Refusal("the cursor is not one that this route gave for these snapshots");
        }
    }

    /** It adds to the changes only after its last read. */
    private void name(Transaction older, Transaction newer, SnapshotDiff.Change change) throws CacheMiss, FsException {
        if (change instanceof SnapshotDiff.FileChange file) {
            Descriptor before = file.before();
            Descriptor after = file.after();
            // A file that was made or removed is told by its entries.
            if (before != null && after != null && before.kind() == after.kind() && file.isVisible()) {
                add(changeOf("modified", after, SnapshotPaths.find(newer, file.id())));
            }
        } else if (change instanceof SnapshotDiff.EntryChange entry) {
            Change removed =
                    entry.before() == null ? null : changeOf("removed", older, entry.directory(), entry.before());
            Change added = entry.after() == null ? null : changeOf("added", newer, entry.directory(), entry.after());
            boolean isSameFile = removed != null
                    && added != null
                    && removed.inode() == added.inode()
                    && removed.type().equals(added.type())
                    && removed.path().equals(added.path());
            if (!isSameFile) {
                Stream.of(removed, added).filter(Objects::nonNull).forEach(this::add);
            }
        }
    }

    private void add(Change change) {
        changes.add(change);
        pathChars += change.path().length();
    }

    private static Change changeOf(String what, Transaction view, long directory, Directories.Entry entry)
            throws CacheMiss, FsException {
        List<byte[]> names = SnapshotPaths.find(view, directory);
        if (names != null) {
            names = new ArrayList<>(names);
            names.add(entry.name());
        }
        return changeOf(what, view.descriptor(entry.fileId()), names);
    }

    private static Change changeOf(String what, Descriptor file, @Nullable List<byte[]> names) {
        String path = names == null ? "" : PathText.show(names, UTF_8);
        return new Change(
                what,
                file.kind().name().toLowerCase(Locale.ROOT),
                path.length() > MAX_PATH_CHARS ? "" : path,
                file.id());
    }
}
