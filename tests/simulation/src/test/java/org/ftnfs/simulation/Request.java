package org.ftnfs.simulation;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import org.ftnfs.check.model.ModelState;
import org.ftnfs.check.model.Node;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.SnapshotException;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.SparseFiles;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.protocol.nfs.NfsStatus;

/**
 * A change for which NFSv3 has no call. Each kind says what it does to the model, and does it to the volume. Objects
 * and snapshots go by the ids of the steps that made them, and a missing one gives STALE.
 */
sealed interface Request extends Step {
    /** No release uses this row. */
    Key RECEIPT = Key.of(Key.Type.VOLUME, 1000);

    /** Names the kind for the counts. */
    String kind();

    void change(Transaction tx, OperationCodec files) throws CacheMiss, DamagedPage, FsException, SnapshotException;

    /**
     * Makes the change unless an earlier attempt has. An operator would look at the volume to find that out. Here each
     * change leaves its id in a row, so the model can demand that it happens exactly once.
     */
    default NfsStatus run(Transaction tx, OperationCodec files) throws CacheMiss {
        byte[] receipt = ByteBuffer.allocate(Integer.BYTES).putInt(id()).array();
        if (Arrays.equals(tx.get(RECEIPT), receipt)) {
            return NfsStatus.OK;
        }
        NfsStatus refusal;
        try {
            change(tx, files);
            tx.put(RECEIPT, receipt);
            return NfsStatus.OK;
        } catch (DamagedPage e) {
            refusal = NfsStatus.IO;
        } catch (FsException e) {
            refusal = switch (e.reason()) {
                case NO_SUCH_FILE -> NfsStatus.STALE;
                case INVALID_ARGUMENT -> NfsStatus.INVAL;
                case QUOTA_EXCEEDED -> NfsStatus.DQUOT;
                default -> throw new AssertionError(this + " failed with " + e.reason());
            };
        } catch (SnapshotException e) {
            refusal = switch (e.reason()) {
                case UNKNOWN -> NfsStatus.STALE;
                case BAD_PATH -> NfsStatus.NOENT;
                case RESTORE_RUNNING, HELD -> NfsStatus.JUKEBOX;
                default -> throw new AssertionError(this + " failed", e);
            };
        }
        tx.discard();
        return refusal;
    }

    private static List<Outcome> done(VolumeState next) {
        return List.of(new Outcome(next, Answer.DONE));
    }

    private static List<Outcome> stale(VolumeState state) {
        return state.unchanged(Answer.failure(NfsStatus.STALE));
    }

    private static Snapshot find(Transaction tx, int snapshot) throws SnapshotException {
        return Snapshots.get(tx, VolumeState.nameOf(snapshot));
    }

    private static Descriptor sourceOf(Transaction tx, int snapshot, long file)
            throws CacheMiss, FsException, SnapshotException {
        Restore.hideUnfinishedFiles(tx);
        return (snapshot == Operation.LIVE ? tx : tx.asOf(find(tx, snapshot))).descriptor(file);
    }

    private static long bytes(int cells) {
        return (long) cells * Operation.CELL_BYTES;
    }

    record Take(int id) implements Request {
        @Override
        public String kind() {
            return "TAKE_SNAPSHOT";
        }

        @Override
        public List<Outcome> outcomesIn(VolumeState state) {
            return done(state.withSnapshot(id));
        }

        @Override
        public void change(Transaction tx, OperationCodec files) throws SnapshotException {
            Snapshots.create(tx, VolumeState.nameOf(id), Snapshot.Origin.OPERATOR, "", new UUID(0, id));
        }
    }

    record Delete(int id, int snapshot) implements Request {
        @Override
        public String kind() {
            return "DELETE_SNAPSHOT";
        }

        @Override
        public List<Outcome> outcomesIn(VolumeState state) {
            return state.tree(snapshot) == null ? stale(state) : done(state.withoutSnapshot(snapshot));
        }

        @Override
        public void change(Transaction tx, OperationCodec files) throws SnapshotException {
            Snapshots.delete(tx, find(tx, snapshot));
        }
    }

    /**
     * Restores a path, and keeps what that replaces as a snapshot under the request's own id. The empty path is the
     * whole volume, and {@link PathRestores} has the model for the others.
     */
    record Revert(int id, int snapshot, String path) implements Request {
        @Override
        public String kind() {
            return path.isEmpty() ? "RESTORE_VOLUME" : "RESTORE_PATH";
        }

        @Override
        public List<Outcome> outcomesIn(VolumeState state) {
            ModelState tree = state.tree(snapshot);
            return tree == null ? stale(state) : done(state.withSnapshot(id).withLive(tree));
        }

        @Override
        public void change(Transaction tx, OperationCodec files) throws CacheMiss, SnapshotException {
            List<byte[]> names = Arrays.stream(path.split("/"))
                    .filter(name -> !name.isEmpty())
                    .map(name -> name.getBytes(StandardCharsets.UTF_8))
                    .toList();
            Restore.begin(tx, find(tx, snapshot), names, VolumeState.nameOf(id), new UUID(0, id));
        }
    }

    /** Gives the target all data of the source, which is in a snapshot or live. A longer target is cut first. */
    record Clone(int id, int snapshot, int source, int target) implements Request {
        @Override
        public String kind() {
            return snapshot == Operation.LIVE ? "CLONE" : "CLONE_FROM_SNAPSHOT";
        }

        @Override
        public List<Outcome> outcomesIn(VolumeState state) {
            ModelState tree = state.tree(snapshot);
            Node from = tree == null ? null : tree.find(source);
            return from == null || state.live().find(target) == null
                    ? stale(state)
                    : done(state.withLive(state.live().withDataOf(target, from)));
        }

        @Override
        public void change(Transaction tx, OperationCodec files)
                throws CacheMiss, DamagedPage, FsException, SnapshotException {
            Descriptor from = sourceOf(tx, snapshot, files.fileIdOf(source));
            Descriptor to = tx.descriptor(files.fileIdOf(target));
            if (to.size() > from.size()) {
                FileData.resize(tx, to, 0);
            }
            SparseFiles.clone(tx, User.ROOT, tx, from, 0, User.ROOT, to.id(), 0, 0);
        }
    }

    /**
     * Gives the target the source's data in a range of cells, as far as the source reaches. Only whole pages can be
     * cloned, so the cells at both ends of the range, which those may cut, become holes.
     */
    record CloneRange(int id, int snapshot, int source, int target, int cell, int cells) implements Request {
        private static final long MARGIN = bytes(2);

        @Override
        public String kind() {
            return "CLONE_RANGE";
        }

        @Override
        public List<Outcome> outcomesIn(VolumeState state) {
            ModelState tree = state.tree(snapshot);
            Node from = tree == null ? null : tree.find(source);
            if (from == null || state.live().find(target) == null) {
                return stale(state);
            }
            long start = bytes(cell);
            long end = Math.min(from.size(), bytes(cell + cells));
            if (end - start <= 2 * MARGIN) {
                return state.unchanged(Answer.failure(NfsStatus.INVAL));
            }
            return done(state.withLive(state.live()
                    .withRangeOf(target, from, start, end)
                    .withHole(target, start, start + MARGIN)
                    .withHole(target, end - MARGIN, end)));
        }

        @Override
        public void change(Transaction tx, OperationCodec files)
                throws CacheMiss, DamagedPage, FsException, SnapshotException {
            Descriptor from = sourceOf(tx, snapshot, files.fileIdOf(source));
            Descriptor to = tx.descriptor(files.fileIdOf(target));
            long start = bytes(cell);
            long end = Math.min(from.size(), bytes(cell + cells));
            FsException.require(end - start > 2 * MARGIN, FsException.Reason.INVALID_ARGUMENT);
            long first = (start + Page.BYTES - 1) / Page.BYTES * Page.BYTES;
            FileData.resize(tx, to, Math.max(to.size(), end));
            SparseFiles.clone(
                    tx, User.ROOT, tx, from, first, User.ROOT, to.id(), first, end / Page.BYTES * Page.BYTES - first);
            SparseFiles.punch(tx, User.ROOT, to.id(), start, MARGIN);
            SparseFiles.punch(tx, User.ROOT, to.id(), end - MARGIN, MARGIN);
        }
    }

    record Punch(int id, int file, int cell, int cells) implements Request {
        @Override
        public String kind() {
            return "PUNCH";
        }

        @Override
        public List<Outcome> outcomesIn(VolumeState state) {
            return state.live().find(file) == null
                    ? stale(state)
                    : done(state.withLive(state.live().withHole(file, bytes(cell), bytes(cell + cells))));
        }

        @Override
        public void change(Transaction tx, OperationCodec files) throws CacheMiss, DamagedPage, FsException {
            Restore.hideUnfinishedFiles(tx);
            SparseFiles.punch(tx, User.ROOT, files.fileIdOf(file), bytes(cell), bytes(cells));
        }
    }
}
