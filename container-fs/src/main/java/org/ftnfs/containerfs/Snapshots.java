package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.SnapshotException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/** Takes, lists and deletes snapshots. {@link Transaction#asOf} reads one. None of this needs the disk. */
@API(status = API.Status.INTERNAL)
public final class Snapshots {
    /** Operators and the schedule can make no more than this many together. */
    public static final int MAX_SNAPSHOTS = 4096;

    /** Restores, backups and mirrors may go this far beyond the limit, so that they work on a volume that is at it. */
    static final int EXTRA_SNAPSHOTS = 64;

    private static final int MAX_UNFINISHED_DELETIONS = 2 * MAX_SNAPSHOTS;

    private Snapshots() {}

    /** Takes a snapshot that is dated now. */
    public static Snapshot create(Transaction tx, String name, Snapshot.Origin origin, String label, UUID uuid)
            throws SnapshotException {
        return create(tx, name, origin, label, uuid, tx.nowNanos);
    }

    /**
     * Takes a snapshot of the volume as it was before this transaction. The transaction may go on to change files, but
     * must not have done so yet, and can take only one.
     */
    public static Snapshot create(
            Transaction tx, String name, Snapshot.Origin origin, String label, UUID uuid, long createdNanos)
            throws SnapshotException {
        if (!Feature.SNAPSHOTS.isEnabled(tx)) {
            throw new SnapshotException(Reason.NOT_ENABLED, "this volume has no snapshots yet; run ftnfs upgrade");
        }
        SnapshotCatalog catalog = seen(tx);
        requireFreeName(catalog, name, label);
        requireRoom(catalog, origin);
        requireNoRestore(catalog);
        if (catalog.oldestFirst().stream().anyMatch(other -> other.uuid().equals(uuid))) {
            throw new SnapshotException(Reason.EXISTS, "the volume already has the snapshot " + uuid);
        }
        long sequence = tx.position().sequence();
        if (tx.changes().hasFiles() || catalog.oldestAfter(sequence - 1) != null) {
            throw new IllegalStateException("a snapshot must come before its transaction's changes, and alone");
        }
        Snapshot newest = catalog.newest();
        long firstMark = newest == null || newest.sequence() == catalog.mark() ? sequence : catalog.mark();
        Snapshot snapshot = new Snapshot(
                SnapshotIds.take(tx), name, uuid, createdNanos, origin, label, sequence, firstMark, 0, 0, 0, 0);
        save(tx, snapshot);
        moveMark(tx);
        return snapshot;
    }

    /** Lists all snapshots, the oldest first, without those that are being deleted. */
    public static List<Snapshot> list(Transaction tx) {
        return seen(tx).oldestFirst();
    }

    public static List<Snapshot> list(Store store) {
        return SnapshotCatalog.of(store).oldestFirst();
    }

    /** Lists the snapshots of a disk that no node is using. It blocks. */
    public static List<Snapshot> list(Inspection disk) throws IOException {
        return catalogOf(disk).oldestFirst();
    }

    public static @Nullable Snapshot find(Transaction tx, String name) {
        return seen(tx, tx.snapshots().named(name));
    }

    public static @Nullable Snapshot find(Transaction tx, int id) {
        return seen(tx, tx.snapshots().withId(id));
    }

    public static @Nullable Snapshot find(Transaction tx, UUID uuid) {
        return list(tx).stream()
                .filter(snapshot -> snapshot.uuid().equals(uuid))
                .findFirst()
                .orElse(null);
    }

    public static Snapshot get(Transaction tx, String name) throws SnapshotException {
        Snapshot snapshot = find(tx, name);
        if (snapshot == null) {
            requireValidName(name);
            throw unknown(name);
        }
        return snapshot;
    }

    /** Tells whether any file may have changed since the snapshot. A renewed access time counts as a change. */
    public static boolean hasChangedSince(Transaction tx, Snapshot snapshot) {
        SnapshotCatalog catalog = seen(tx);
        Snapshot next = catalog.withId(snapshot.id());
        boolean isGone = next == null;
        while (next != null && next.rowBytes() == 0) {
            next = catalog.oldestAfter(next.sequence());
        }
        return isGone || next != null || tx.changes().hasFiles();
    }

    /** Gives a snapshot another name, origin and label. */
    public static Snapshot rename(Transaction tx, Snapshot snapshot, String name, Snapshot.Origin origin, String label)
            throws SnapshotException {
        Snapshot current = current(tx, snapshot);
        if (name.equals(current.name())) {
            requireValidLabel(label);
        } else {
            requireFreeName(tx.snapshots(), name, label);
        }
        if (current.origin().isInternal() && !origin.isInternal()) {
            requireRoom(tx.snapshots(), origin);
        }
        Snapshot renamed = current.renamed(name, origin, label);
        save(tx, renamed);
        return renamed;
    }

    /** Keeps a snapshot from being deleted, or ends that. A hold outlasts restarts and takeovers. */
    public static void setHold(Transaction tx, Snapshot snapshot, Snapshot.Hold hold, boolean held)
            throws SnapshotException {
        Snapshot current = current(tx, snapshot);
        if (current.isHeldBy(hold) != held) {
            save(tx, current.withHolds(current.holds() ^ hold.bit));
        }
    }

    /** Removes the snapshot at once, and leaves it to {@link #step} to free its space. It needs no free space. */
    public static void delete(Transaction tx, Snapshot snapshot) throws SnapshotException {
        Snapshot current = current(tx, snapshot);
        for (Snapshot.Hold hold : Snapshot.Hold.values()) {
            if (current.isHeldBy(hold)) {
                throw new SnapshotException(Reason.HELD, "snapshot " + current.name() + " is in use by " + hold.holder);
            }
        }
        SnapshotDeletion.begin(tx, current);
    }

    /** Counts the deleted snapshots whose space is not all free yet. */
    public static int unfinishedDeletions(Store store) {
        return SnapshotCatalog.of(store).deletions().size();
    }

    public static boolean hasWork(Store store) {
        SnapshotCatalog catalog = SnapshotCatalog.of(store);
        return catalog.isRestoring() || !catalog.deletions().isEmpty();
    }

    /** Does a step on a volume that has no other disk than this one. */
    public static void step(Transaction tx) throws CacheMiss {
        step(tx, tx.store().spareBytes());
    }

    /** Does a bounded part of a restore, or else of a deletion. {@code spareBytes} is that of the fuller node. */
    public static void step(Transaction tx, long spareBytes) throws CacheMiss {
        SnapshotCatalog catalog = tx.snapshots();
        if (catalog.isRestoring() && !Restore.waitsForSpace(tx.store(), spareBytes)) {
            Restore.step(tx);
        } else if (catalog.isRestoring() && catalog.deletions().isEmpty()) {
            throw tx.store().nextTick();
        } else {
            SnapshotDeletion.step(tx);
        }
    }

    /** Fails unless the text can name a snapshot, which must work as a directory's name and as a command's argument. */
    public static void requireValidName(String name) throws SnapshotException {
        String fault = null;
        if (name.isEmpty() || name.getBytes(UTF_8).length > Names.MAX_BYTES) {
            fault = "have from 1 to " + Names.MAX_BYTES + " bytes";
        } else if (name.equals(".") || name.equals("..")) {
            fault = "not be . or ..";
        } else if (name.contains("/") || !isPrintable(name)) {
            fault = "not contain a slash or a control character";
        } else if (name.startsWith("-") || !name.strip().equals(name)) {
            fault = "not begin with a dash, nor begin or end with a space";
        }
        if (fault != null) {
            throw new SnapshotException(Reason.BAD_NAME, "the name of a snapshot must " + fault);
        }
    }

    static SnapshotCatalog catalogOf(Inspection disk) throws IOException {
        Map<Key, byte[]> rows = new HashMap<>();
        disk.forEachRow(Key.Type.SNAPSHOT, rows::put);
        return SnapshotCatalog.of(rows);
    }

    /** Gives the snapshot's row as it is now. The caller's copy may be from an earlier transaction. */
    static Snapshot current(Transaction tx, Snapshot snapshot) throws SnapshotException {
        tx.seeEverything();
        byte[] row = tx.getResident(Snapshot.keyOf(snapshot.id()));
        if (row == null) {
            throw unknown(snapshot.name());
        }
        return Snapshot.decode(Snapshot.keyOf(snapshot.id()), row);
    }

    static void requireExisting(Transaction tx, Snapshot snapshot) {
        if (find(tx, snapshot.id()) == null) {
            throw new IllegalStateException("snapshot " + snapshot.name() + " was read after its deletion");
        }
    }

    static void save(Transaction tx, Snapshot snapshot) {
        tx.put(Snapshot.keyOf(snapshot.id()), snapshot.encode());
    }

    static void charge(Transaction tx, Snapshot snapshot, long rowBytes) {
        Key key = Snapshot.keyOf(snapshot.id());
        Snapshot current = Snapshot.decode(key, Objects.requireNonNull(tx.getResident(key)));
        tx.changes().putCount(key, current.charged(rowBytes).encode());
    }

    /** Has this and later transactions save old rows apart from those that were saved so far. */
    static void moveMark(Transaction tx) {
        byte[] mark = ByteBuffer.allocate(Long.BYTES)
                .putLong(tx.position().sequence())
                .array();
        tx.put(SnapshotCatalog.MARK, mark);
    }

    static void requireNoRestore(SnapshotCatalog catalog) throws SnapshotException {
        if (catalog.isRestoring()) {
            throw new SnapshotException(Reason.RESTORE_RUNNING, "a restore is running; try again when it has ended");
        }
    }

    private static void requireFreeName(SnapshotCatalog catalog, String name, String label) throws SnapshotException {
        requireValidName(name);
        requireValidLabel(label);
        if (catalog.named(name) != null) {
            throw new SnapshotException(Reason.EXISTS, "there is already a snapshot named " + name);
        }
    }

    private static void requireValidLabel(String label) throws SnapshotException {
        if (label.getBytes(UTF_8).length > Names.MAX_BYTES || !isPrintable(label)) {
            throw new SnapshotException(
                    Reason.BAD_NAME, "the label of a snapshot must be text of at most " + Names.MAX_BYTES + " bytes");
        }
    }

    private static void requireRoom(SnapshotCatalog catalog, Snapshot.Origin origin) throws SnapshotException {
        boolean mayExceed = origin.isInternal() || origin == Snapshot.Origin.BEFORE_RESTORE;
        long visible = catalog.oldestFirst().stream()
                .filter(snapshot -> !snapshot.origin().isInternal())
                .count();
        if (catalog.size() >= MAX_SNAPSHOTS + EXTRA_SNAPSHOTS || (!mayExceed && visible >= MAX_SNAPSHOTS)) {
            throw new SnapshotException(
                    Reason.TOO_MANY, "a volume can have at most " + MAX_SNAPSHOTS + " snapshots; delete one first");
        }
        if (catalog.deletions().size() >= MAX_UNFINISHED_DELETIONS) {
            throw new SnapshotException(Reason.TOO_MANY, "too many snapshots are still being deleted; try again later");
        }
    }

    private static boolean isPrintable(String text) {
        return text.codePoints().allMatch(point -> switch (Character.getType(point)) {
            case Character.CONTROL, Character.SURROGATE, Character.LINE_SEPARATOR, Character.PARAGRAPH_SEPARATOR ->
                false;
            // Bytes that are no UTF-8 decode to the replacement character, and must not find a snapshot by it.
            default -> point != 0xFFFD;
        });
    }

    private static SnapshotException unknown(String name) {
        return new SnapshotException(Reason.UNKNOWN, "there is no snapshot named " + name);
    }

    private static SnapshotCatalog seen(Transaction tx) {
        tx.seeEverything();
        return tx.snapshots();
    }

    /** A reader of a snapshot waits only until its creation is committed, and not for the volume's later changes. */
    private static @Nullable Snapshot seen(Transaction tx, @Nullable Snapshot snapshot) {
        tx.see(snapshot == null ? Long.MAX_VALUE : snapshot.sequence() + 1);
        return snapshot;
    }
}
