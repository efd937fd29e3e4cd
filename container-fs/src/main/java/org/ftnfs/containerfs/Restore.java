package org.ftnfs.containerfs;

import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * Brings back a path or the whole volume as a snapshot has it, without copying data. It first takes a snapshot of what
 * it replaces, and then works in steps, which {@link Snapshots#step} runs. One restore runs at a time.
 *
 * <p>Changes to the files that it covers wait for its end, because that first snapshot would not have them.
 */
@API(status = API.Status.INTERNAL)
public final class Restore {
    /**
     * How far the running restore has come.
     *
     * @param files counts the files that were brought back or removed so far
     */
    public record Progress(long files) {}

    /** A snapshot of what a restore replaced gets this label if that restore was given up. */
    private static final String UNFINISHED = "unfinished";

    /** A new file leaves one small version, and undoing it saves and deletes its descriptor and its entry. */
    private static final int GROWTH_PER_SAVED_BYTE = 8;

    /** One step's work, which can be done again up to a given item. */
    interface Pass {
        /** Goes on until it has done this many items, the transaction is full, or the restore is complete. */
        void run(int items) throws CacheMiss;
    }

    private Restore() {}

    /**
     * Starts a restore. The transaction must not have changed a file. After an exception it must be discarded.
     *
     * @param path the names from the root on, or none for the whole volume
     * @param keepAs names the snapshot of what is replaced. Null keeps none, and is for changes that no client has
     *     seen: the whole volume then also gets its old change times and counters back
     */
    public static void begin(Transaction tx, Snapshot source, List<byte[]> path, @Nullable String keepAs, UUID uuid)
            throws CacheMiss, SnapshotException {
        Snapshot current = Snapshots.current(tx, source);
        Snapshots.requireNoRestore(tx.snapshots());
        Snapshot replaced = keepAs == null
                ? Snapshots.create(tx, "restore-" + uuid, Snapshot.Origin.RESTORE_IN_PROGRESS, "", uuid)
                : Snapshots.create(tx, keepAs, Snapshot.Origin.BEFORE_RESTORE, "", uuid);
        Snapshots.setHold(tx, current, Snapshot.Hold.RESTORE, true);
        Snapshots.setHold(tx, replaced, Snapshot.Hold.RESTORE, true);
        RestoreRow row = new RestoreRow(current.id(), replaced.id());
        if (!path.isEmpty()) {
            PathRestore.begin(tx, current, path, row);
        }
        if (keepAs != null) {
            // A full volume refuses it. The rows that it goes on to write would else come out of the reserve.
            tx.grow(Directories.ENTRY_DISK_BYTES);
        }
        tx.put(SnapshotCatalog.RESTORE, row.encode());
    }

    /** Gives null if no restore is running. */
    public static @Nullable Progress progress(Transaction tx) {
        tx.seeEverything();
        byte[] row = tx.getResident(SnapshotCatalog.RESTORE);
        return row == null ? null : new Progress(RestoreRow.decode(row).files);
    }

    /** Estimates the space that restoring the whole volume takes. Such a restore cannot be given up. */
    public static long bytesToRestoreVolume(Transaction tx, Snapshot source) {
        return GROWTH_PER_SAVED_BYTE
                * Snapshots.list(tx).stream()
                        .filter(snapshot -> snapshot.sequence() >= source.sequence())
                        .mapToLong(Snapshot::rowBytes)
                        .sum();
    }

    /** A restore may take what removals may, and then pauses, because a disk without any free byte stops its node. */
    public static boolean waitsForSpace(Store store, long spareBytes) {
        RestoreRow row = storedRow(store);
        return row != null && row.changesFiles() && spareBytes <= -store.loanForSnapshotsBytes();
    }

    /**
     * Ends the wait of clients for a restore that has no space. A path's restore is given up where it is. The whole
     * volume's must go on, because its tree is not whole, so clients get a {@link #standIn} until it ends.
     */
    public static void releaseClients(Transaction tx) {
        RestoreRow row = Objects.requireNonNull(storedRow(tx.store()), "no restore is running");
        Snapshot replaced = snapshot(tx, row.replaced);
        if (!row.isOfVolume()) {
            Snapshots.save(tx, replaced.renamed(replaced.name(), replaced.origin(), UNFINISHED));
            row.phase = RestoreRow.Phase.CLEAN;
            row.frame = row.frame.after(0);
            tx.put(SnapshotCatalog.RESTORE, row.encode());
        } else if (replaced.origin() == Snapshot.Origin.BEFORE_RESTORE) {
            SnapshotCatalog.of(tx.store()).setStandIn(replaced.id());
        }
    }

    /** Gives the id of the snapshot that clients read in place of the live tree, or zero. It is not replicated. */
    public static int standIn(Store store) {
        return SnapshotCatalog.of(store).standIn();
    }

    /** Tells whether the snapshot was taken before a restore that was then given up. */
    public static boolean wasGivenUp(Snapshot replaced) {
        return replaced.origin() == Snapshot.Origin.BEFORE_RESTORE
                && replaced.label().equals(UNFINISHED);
    }

    public static boolean isRunning(Store store) {
        return SnapshotCatalog.of(store).isRestoring();
    }

    /** Tells whether a disk that no node is using stopped within a restore of the whole volume. It blocks. */
    public static boolean isVolumeUnfinished(Inspection disk) throws IOException {
        byte[] row = disk.get(SnapshotCatalog.RESTORE);
        return row != null && RestoreRow.decode(row).isOfVolume();
    }

    /** Has a client's call wait at its first look at a live file while the whole volume is being restored. */
    public static void hideUnfinishedFiles(Transaction tx) {
        RestoreRow row = storedRow(tx.store());
        if (row != null && row.isOfVolume()) {
            tx.changes().untilReadable = SnapshotCatalog.of(tx.store()).untilRestored();
        }
    }

    /** Has the transaction wait if it has changed a file that the running restore covers. */
    static void requireNoConflict(Transaction tx) throws CacheMiss {
        RestoreRow row = tx.changes().areOfRestore ? null : storedRow(tx.store());
        if (row != null && hasConflict(tx, row)) {
            throw SnapshotCatalog.of(tx.store()).untilRestored();
        }
    }

    static void step(Transaction tx) throws CacheMiss {
        byte[] stored = Objects.requireNonNull(tx.getResident(SnapshotCatalog.RESTORE));
        RestoreRow row = RestoreRow.decode(stored);
        tx.changes().areOfRestore = true;
        if (row.phase == RestoreRow.Phase.DONE) {
            finish(tx, row);
            return;
        }
        Transaction.Savepoint start = tx.savepoint();
        try {
            passOf(tx, row).run(tx.store().stepRows());
        } catch (CacheMiss miss) {
            int done = row.itemsOfStep;
            if (done == 0) {
                throw miss;
            }
            // The items before the miss are done by themselves, or else each miss would repeat all of them.
            tx.rollbackTo(start);
            row = RestoreRow.decode(stored);
            passOf(tx, row).run(done);
        }
        tx.release(start);
        tx.changes().putCount(SnapshotCatalog.RESTORE, row.encode());
    }

    /** An item changes up to a dozen rows, and may save a file's attached rows beside writing others. */
    static boolean isFull(Transaction tx) {
        Store store = tx.store();
        return 4 * tx.changes().descriptors().size() >= store.stepRows()
                || 4 * tx.changes().bytes() >= store.transferBytes();
    }

    private static Pass passOf(Transaction tx, RestoreRow row) {
        Snapshot source = snapshot(tx, row.source);
        return row.isOfVolume()
                ? new VolumeRestore(tx, row, source, snapshot(tx, row.replaced))
                : new PathRestore(tx, row, source);
    }

    private static void finish(Transaction tx, RestoreRow row) throws CacheMiss {
        tx.delete(SnapshotCatalog.RESTORE);
        if (row.isOfVolume() && (row.needsLastPass || QuotaRows.mayExist(tx))) {
            QuotaTrees.retag(tx, Objects.requireNonNull(tx.descriptorOrNull(Superblock.ROOT_ID)));
        }
        Snapshot replaced = snapshot(tx, row.replaced);
        try {
            Snapshots.setHold(tx, snapshot(tx, row.source), Snapshot.Hold.RESTORE, false);
            Snapshots.setHold(tx, replaced, Snapshot.Hold.RESTORE, false);
            if (replaced.origin() == Snapshot.Origin.RESTORE_IN_PROGRESS
                    && Snapshots.current(tx, replaced).holds() == 0) {
                Snapshots.delete(tx, replaced);
            }
        } catch (SnapshotException e) {
            throw new IllegalStateException("a restore has lost a snapshot", e);
        }
    }

    static Snapshot snapshot(Transaction tx, int id) {
        return Objects.requireNonNull(Snapshots.find(tx, id), "a restore has lost a snapshot");
    }

    private static @Nullable RestoreRow storedRow(Store store) {
        byte[] row = isRunning(store) ? store.resident(Key.Type.SNAPSHOT).get(SnapshotCatalog.RESTORE) : null;
        return row == null ? null : RestoreRow.decode(row);
    }

    private static boolean hasConflict(Transaction tx, RestoreRow row) throws CacheMiss {
        Changes changes = tx.changes();
        if (changes.hasFileRows() && (row.isOfVolume() || changes.rows().containsKey(row.topKey()))) {
            return true;
        }
        for (Descriptor file : changes.descriptors()) {
            Descriptor stored = changes.storedDescriptor(file.id());
            boolean isVisible = stored == null || file.links == 0 || stored.changeCounter != file.changeCounter;
            if (isVisible && (row.isOfVolume() || (stored != null && mayCover(tx, row, stored, file.links == 0)))) {
                return true;
            }
        }
        return false;
    }

    /** A file with several names knows only one of its directories, so any such file may lie under the path. */
    private static boolean mayCover(Transaction tx, RestoreRow row, Descriptor file, boolean isRemoved)
            throws CacheMiss {
        if (file.isDirectory() ? isRemoved && file.id() == row.parent : file.links > 1) {
            return true;
        }
        byte[] entry = tx.store().get(row.topKey());
        long top = entry == null ? 0 : EntryRows.fromName(row.name, entry).fileId();
        Descriptor step = file;
        for (int steps = 0; step != null && step.id() != top && steps < Directories.MAX_CLIMB; steps++) {
            if (step.id() == row.parent || step.id() == Superblock.ROOT_ID) {
                return !file.isDirectory() && mayHaveAnotherParent(tx, row, file);
            }
            step = tx.changes().storedDescriptor(step.parent);
        }
        return true;
    }

    /**
     * A file goes on naming the directory of its latest link after that link is removed. No client gives a file a name
     * under the path while the restore runs, so it is enough to look at where the file was when the restore began.
     */
    private static boolean mayHaveAnotherParent(Transaction tx, RestoreRow row, Descriptor file) throws CacheMiss {
        Transaction view = tx.asOf(snapshot(tx, row.replaced));
        Descriptor then = view.descriptorOrNull(file.id());
        return then != null && (then.links > 1 || !SnapshotPaths.isInItsParent(view, file.id()));
    }
}
