package org.ftnfs.containerfs;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.RestoreRow.Frame;
import org.ftnfs.containerfs.RestoreRow.Phase;
import org.ftnfs.containerfs.SnapshotException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;
import org.jspecify.annotations.Nullable;

/**
 * Restores a file or a directory in two walks. The first removes the live names that the snapshot lacks, and the second
 * adds and reverts the others. The tree is whole after each step, and no file outside the path gets other content.
 *
 * <p>A directory that is there under the right name stays, so mounts and quotas go on working. Any other file keeps or
 * regains its id, unless that now has a name outside the path. Then the path gets a clone.
 */
final class PathRestore implements Restore.Pass {
    /** The first transaction makes the directories above the path that no longer exist. */
    private static final int MAX_MISSING_PARENTS = 64;

    private static final long FRAMES = 0;
    private static final long LINKS = 1;

    /**
     * What is known of a snapshot's file that has or had several names.
     *
     * @param keptNames counts its live names under the path
     * @param target the live file that stands for it, or 0 until the second walk has met it
     */
    private record Links(long keptNames, long target) {}

    private final Transaction tx;
    private final Transaction view;
    private final RestoreRow row;
    private final RestoredFiles files;
    private final SnapshotRows sourceRows;

    PathRestore(Transaction tx, RestoreRow row, Snapshot source) {
        this.tx = tx;
        this.row = row;
        view = tx.asOf(source);
        files = new RestoredFiles(tx, view);
        sourceRows = new SnapshotRows(tx.store(), source);
    }

    static void begin(Transaction tx, Snapshot source, List<byte[]> path, RestoreRow row)
            throws CacheMiss, SnapshotException {
        PathRestore restore = new PathRestore(tx, row, source);
        List<Descriptor> above = new ArrayList<>();
        Descriptor step = existing(restore.view, Superblock.ROOT_ID);
        for (byte[] name : path) {
            Entry entry = step.isDirectory() ? Directories.find(restore.view, step, name) : null;
            if (entry == null) {
                throw new SnapshotException(Reason.BAD_PATH, "snapshot " + source.name() + " does not have that path");
            }
            above.add(step);
            step = existing(restore.view, entry.fileId());
        }
        row.parent = restore.makeParents(path, above);
        row.name = path.get(path.size() - 1);
        row.frame = new Frame(above.get(above.size() - 1).id(), row.parent, 0);
    }

    private long makeParents(List<byte[]> path, List<Descriptor> above) throws CacheMiss, SnapshotException {
        Descriptor live = existing(tx, Superblock.ROOT_ID);
        for (int i = 1; i < above.size(); i++) {
            Entry entry = Directories.find(tx, live, path.get(i - 1));
            if (entry == null && above.size() - i > MAX_MISSING_PARENTS) {
                throw new SnapshotException(
                        Reason.BAD_PATH, "too many directories above that path are gone; restore one of them");
            }
            live = entry == null ? make(live, path.get(i - 1), above.get(i)) : existing(tx, entry.fileId());
            if (!live.isDirectory()) {
                throw new SnapshotException(
                        Reason.BAD_PATH, "a directory above that path is now a file; move it, or restore it instead");
            }
        }
        return live.id();
    }

    @Override
    public void run(int items) throws CacheMiss {
        // One name is replaced in one transaction. After more, the view might give a file that this one has removed.
        boolean isOneName = row.depth == 0;
        while (row.itemsOfStep < items && row.phase != Phase.DONE && (row.itemsOfStep == 0 || !Restore.isFull(tx))) {
            if (row.phase == Phase.CLEAN) {
                clean();
                return;
            }
            if (row.depth > 0) {
                isOneName = false;
                walk(items);
            } else if (row.frame.cookie() == 0) {
                visitTop();
                if (isOneName && row.depth == 0 && row.phase == Phase.REMOVE) {
                    endWalk();
                    visitTop();
                }
                row.itemsOfStep++;
            } else {
                endWalk();
                return;
            }
        }
    }

    /** The frame at depth 0 stands for the path's last name alone. Its cookie tells whether that was visited. */
    private void visitTop() throws CacheMiss {
        Transaction side = row.phase == Phase.REMOVE ? tx : view;
        long directory = row.phase == Phase.REMOVE ? row.frame.live() : row.frame.source();
        Entry entry = Directories.find(side, existing(side, directory), row.name);
        if (entry == null) {
            row.frame = row.frame.after(1);
        } else {
            visit(entry);
        }
    }

    private void endWalk() {
        row.frame = row.frame.after(0);
        row.phase = row.phase == Phase.REMOVE ? Phase.ADD : row.needsLastPass ? Phase.CLEAN : Phase.DONE;
    }

    private void walk(int items) throws CacheMiss {
        Frame frame = row.frame;
        Transaction side = row.phase == Phase.REMOVE ? tx : view;
        Descriptor directory = existing(side, row.phase == Phase.REMOVE ? frame.live() : frame.source());
        int limit = Math.max(1, tx.store().stepRows() / 4);
        List<Entry> entries =
                Directories.list(side, directory, frame.cookie(), limit).entries();
        if (entries.isEmpty()) {
            ascend();
            row.itemsOfStep++;
            return;
        }
        load(frame, entries);
        long depth = row.depth;
        for (int i = 0; i < entries.size() && row.depth == depth && row.itemsOfStep < items; i++) {
            if (i > 0 && Restore.isFull(tx)) {
                return;
            }
            visit(entries.get(i));
            row.itemsOfStep++;
        }
    }

    /** A few reads bring what the entries need, which else would take some for each. */
    private void load(Frame frame, List<Entry> entries) throws CacheMiss {
        List<Long> ids = entries.stream().map(Entry::fileId).toList();
        tx.requireDescriptors(ids);
        if (row.phase == Phase.ADD) {
            view.requireDescriptors(ids);
            List<Descriptor> shared = existing(view, ids);
            shared.removeIf(file -> !SharedData.isMapped(file));
            SharedData.require(tx, shared);
            if (!tx.isNew(frame.live())) {
                tx.store().require(nameKeys(frame.live(), entries));
            }
        } else if (frame.source() != 0) {
            sourceRows.requireNames(frame.source(), nameKeys(frame.source(), entries));
        } else {
            SharedData.require(tx, existing(tx, ids));
        }
    }

    private void visit(Entry entry) throws CacheMiss {
        Descriptor directory = existing(tx, row.frame.live());
        if (row.phase == Phase.REMOVE) {
            removeIfUnwanted(directory, entry);
            return;
        }
        Descriptor source = existing(view, entry.fileId());
        Entry present = Directories.find(tx, directory, entry.name());
        row.frame = row.frame.after(entry.cookie());
        if (source.isDirectory()) {
            long live = present == null ? make(directory, entry.name(), source).id() : present.fileId();
            descend(source.id(), live);
        } else {
            bringBack(directory, entry.name(), present, source);
        }
    }

    private void removeIfUnwanted(Descriptor directory, Entry entry) throws CacheMiss {
        Descriptor file = existing(tx, entry.fileId());
        long parent = row.frame.source();
        Entry wanted = parent == 0 ? null : Directories.find(view, existing(view, parent), entry.name());
        boolean mayStay = wanted != null && (file.isDirectory() || wanted.fileId() == file.id());
        Descriptor source = wanted != null && mayStay ? existing(view, wanted.fileId()) : null;
        if (source == null || source.kind() != file.kind()) {
            if (file.isDirectory() && file.length > 0) {
                // The entry is visited again when the directory is empty.
                descend(0, file.id());
                return;
            }
            unlink(directory, entry, file);
            row.frame = row.frame.after(entry.cookie());
            row.files++;
            return;
        }
        row.frame = row.frame.after(entry.cookie());
        if (file.isDirectory()) {
            descend(source.id(), file.id());
        } else if (file.links > 1 || source.links > 1) {
            saveLinks(file.id(), new Links(linksOf(file.id()).keptNames() + 1, 0));
        }
    }

    /** An entry that is present names the source's own id, since the first walk has removed all others. */
    private void bringBack(Descriptor directory, byte[] name, @Nullable Entry present, Descriptor source)
            throws CacheMiss {
        Descriptor same = tx.descriptorOrNull(source.id());
        boolean hasSeveral = source.links > 1 || (same != null && same.links > 1);
        Links links = hasSeveral ? linksOf(source.id()) : new Links(present == null ? 0 : 1, 0);
        Descriptor target = links.target() == 0 ? null : tx.descriptorOrNull(links.target());
        if (target == null && same != null && !same.isOrphan() && same.kind() == source.kind()) {
            target = reuse(directory, same, source, links.keptNames());
        }
        if (present != null && (target == null || target.id() != present.fileId())) {
            // The clone is made first, because this may be the last name of the file whose data it takes.
            Descriptor replacement = target == null ? copy(directory, source) : addLink(target, directory);
            unlink(directory, present, existing(tx, present.fileId()));
            Directories.addEntry(tx, directory, name, replacement);
            target = replacement;
        } else if (target == null) {
            target = make(directory, name, source);
        } else if (present == null) {
            Directories.addEntry(tx, directory, name, addLink(target, directory));
        }
        if (source.links > 1 && links.target() != target.id()) {
            saveLinks(source.id(), new Links(links.keptNames(), target.id()));
        }
    }

    /** Gives the live file if it can stand for the source without a change that a name outside the path shows. */
    private @Nullable Descriptor reuse(Descriptor directory, Descriptor file, Descriptor source, long keptNames)
            throws CacheMiss {
        boolean differs = files.differ(file, source);
        if (file.links == keptNames) {
            if (differs) {
                files.copyInPlace(file, source);
                row.files++;
            }
            return file;
        }
        boolean mayLink = source.links > 1 && QuotaTrees.tagOf(file) == QuotaTrees.tagOf(directory);
        return !differs && (keptNames > 0 || mayLink) ? file : null;
    }

    private Descriptor make(Descriptor directory, byte[] name, Descriptor source) throws CacheMiss {
        Descriptor file = copy(directory, source);
        directory.links += file.isDirectory() ? 1 : 0;
        Directories.addEntry(tx, directory, name, file);
        return file;
    }

    /** Gives a file like the source, whose one link still needs its entry. A directory is empty. */
    private Descriptor copy(Descriptor directory, Descriptor source) throws CacheMiss {
        Descriptor file = tx.descriptorOrNull(source.id());
        if (file == null) {
            file = files.revive(source);
        } else if (!file.isOrphan() || !source.isRegular() || hasUnsavedContent(file, source)) {
            file = tx.create(Superblock.addFile(tx), source.kind());
        }
        file.links = source.isDirectory() ? 2 : 1;
        file.parent = directory.id();
        files.copyInPlace(file, source);
        QuotaTrees.onRestored(file, directory);
        row.files++;
        return file;
    }

    /** Tells whether restoring the source over an open file without a name would lose what no snapshot has. */
    private boolean hasUnsavedContent(Descriptor orphan, Descriptor source) throws CacheMiss {
        if (!files.differ(orphan, source)) {
            return false;
        }
        Transaction replaced = tx.asOf(Restore.snapshot(tx, row.replaced));
        Descriptor saved = replaced.descriptorOrNull(orphan.id());
        return saved == null || new RestoredFiles(tx, replaced).differ(orphan, saved);
    }

    private Descriptor addLink(Descriptor file, Descriptor directory) {
        file.links++;
        file.parent = directory.id();
        tx.touch(file);
        return file;
    }

    private void unlink(Descriptor directory, Entry entry, Descriptor file) throws CacheMiss {
        Reaper.requireRoomToRemove(tx, file);
        try {
            Directories.unlink(tx, directory, entry, file);
        } catch (FsException e) {
            throw new IllegalStateException("a restore cannot remove file " + file.id(), e);
        }
    }

    private void descend(long source, long live) {
        tx.put(
                frameKey(row.depth++),
                row.frame.write(ByteBuffer.allocate(Frame.BYTES)).array());
        row.frame = new Frame(source, live, 0);
    }

    /** A directory gets its times when its entries have stopped changing. */
    private void ascend() throws CacheMiss {
        if (row.phase == Phase.ADD) {
            Descriptor live = existing(tx, row.frame.live());
            Descriptor source = existing(view, row.frame.source());
            if (files.differ(live, source)) {
                files.copyInPlace(live, source);
            }
        }
        Key key = frameKey(--row.depth);
        row.frame = Frame.read(ByteBuffer.wrap(requireNonNull(tx.get(key), "a restore has lost its way back")));
        tx.delete(key);
    }

    /** The frame's cookie is the first file whose row may be left. */
    private void clean() throws CacheMiss {
        if (row.depth > 0) {
            for (int i = 0; i < tx.store().stepRows() && row.depth > 0; i++) {
                tx.delete(frameKey(--row.depth));
            }
            return;
        }
        Key end = Key.of(Key.Type.RESTORE_WORK, LINKS + 1);
        Scan scan = tx.walk(linksKey(row.frame.cookie()), end, tx.store().stepRows());
        for (Map.Entry<Key, byte[]> links : scan.rows()) {
            tx.delete(links.getKey());
            row.frame = row.frame.after(links.getKey().suffixNumber() + 1);
        }
        row.phase = scan.exhausted() ? Phase.DONE : Phase.CLEAN;
    }

    private Links linksOf(long file) throws CacheMiss {
        byte[] value = tx.get(linksKey(file));
        if (value == null) {
            return new Links(0, 0);
        }
        ByteBuffer in = ByteBuffer.wrap(value);
        return new Links(in.getLong(), in.getLong());
    }

    private void saveLinks(long file, Links links) {
        ByteBuffer out = ByteBuffer.allocate(2 * Long.BYTES);
        tx.put(
                linksKey(file),
                out.putLong(links.keptNames()).putLong(links.target()).array());
        row.needsLastPass = true;
    }

    private static Descriptor existing(Transaction side, long id) throws CacheMiss {
        return requireNonNull(side.descriptorOrNull(id), "a name leads to no file");
    }

    private static List<Descriptor> existing(Transaction side, List<Long> ids) throws CacheMiss {
        List<Descriptor> files = new ArrayList<>();
        for (long id : ids) {
            files.add(existing(side, id));
        }
        return files;
    }

    private static List<Key> nameKeys(long directory, List<Entry> entries) {
        return entries.stream()
                .map(entry -> EntryRows.nameKey(directory, entry.name()))
                .toList();
    }

    private static Key frameKey(long depth) {
        return Key.of(Key.Type.RESTORE_WORK, FRAMES, depth);
    }

    private static Key linksKey(long file) {
        return Key.of(Key.Type.RESTORE_WORK, LINKS, file);
    }
}
