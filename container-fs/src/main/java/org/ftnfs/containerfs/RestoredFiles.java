package org.ftnfs.containerfs;

import java.util.Arrays;
import java.util.Map;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;

/** Gives live files the attributes, attached rows and data that files of a snapshot have. */
final class RestoredFiles {
    /** No transaction has 2^16 operations, so no file's change counter has passed the sequence times that. */
    private static final int OPERATION_BITS = 16;

    private final Transaction tx;
    private final Transaction view;

    RestoredFiles(Transaction tx, Transaction view) {
        this.tx = tx;
        this.view = view;
    }

    /** Makes a blank file under an id that is free. Its counter is above any that a client has seen for that id. */
    Descriptor revive(Descriptor source) throws CacheMiss {
        Descriptor file = tx.install(source.id(), source.kind());
        file.changeCounter =
                Descriptor.firstChangeIn(tx.position().epoch()) + (tx.position().sequence() << OPERATION_BITS);
        if (file.isRegular() && source.allocatedPages == 0) {
            SharedData.reuseId(tx, file);
        }
        return file;
    }

    /** Tells whether a client could tell the files apart by more than their names, access times and change times. */
    boolean differ(Descriptor file, Descriptor source) throws CacheMiss {
        if (file.kind() != source.kind()
                || file.mode() != source.mode()
                || file.uid() != source.uid()
                || file.gid() != source.gid()
                || file.mtime() != source.mtime()
                || file.device() != source.device()
                || (file.isRegular() && !hasDataOf(file, source))) {
            return true;
        }
        Map<Key, byte[]> present = AttachedRows.of(tx, file);
        Map<Key, byte[]> wanted = AttachedRows.of(view, source);
        return present.size() != wanted.size()
                || wanted.entrySet().stream()
                        .anyMatch(row -> !Arrays.equals(
                                row.getValue(),
                                present.get(Key.of(row.getKey().type(), file.id(), EntryRows.nameOf(row.getKey())))));
    }

    /** Copies everything, the counts of links and entries and the change time too. */
    void copyExactly(Descriptor file, Descriptor source) throws CacheMiss {
        AttachedRows.replace(tx, file.id(), AttachedRows.of(tx, file), AttachedRows.of(view, source));
        if (file.isRegular() && !hasDataOf(file, source)) {
            SharedData.adopt(tx, file, source);
        }
        if (file.isOrphan()) {
            tx.delete(Orphans.keyOf(file.id()));
        }
        Descriptor before = file.snapshot();
        file.assign(source.encode());
        file.allocatedPages = before.allocatedPages;
        SavedRows.copyBookkeeping(before, file);
        tx.save(file);
    }

    /** Copies everything but what clients' caches go by: the change time, the counter and the next cookie rise. */
    void copyAsChange(Descriptor file, Descriptor source) throws CacheMiss {
        Descriptor before = file.snapshot();
        copyExactly(file, source);
        file.ctime = Math.max(before.ctime, source.ctime);
        file.changeCounter = Math.max(before.changeCounter, source.changeCounter);
        if (file.isDirectory()) {
            file.nextCookieOrDevice = Math.max(before.nextCookieOrDevice, source.nextCookieOrDevice);
        }
        tx.changes().nextOperation();
        tx.touch(file);
    }

    /** Does the same, but leaves the file where it is in the tree, and a directory its entries. */
    void copyInPlace(Descriptor file, Descriptor source) throws CacheMiss {
        Descriptor before = file.snapshot();
        copyAsChange(file, source);
        file.links = before.links;
        file.parent = before.parent;
        if (file.isDirectory()) {
            file.length = before.length;
        }
    }

    /** A snapshot has a file without a map only while that is unchanged. */
    private static boolean hasDataOf(Descriptor file, Descriptor source) {
        if (file.length != source.length || (file.allocatedPages == 0) != (source.allocatedPages == 0)) {
            return false;
        }
        return file.allocatedPages == 0
                || (SharedData.isMapped(source)
                        ? SharedData.rootOf(file).equals(SharedData.rootOf(source))
                        : file.id() == source.id());
    }
}
