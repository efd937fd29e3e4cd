package org.ftnfs.containerfs;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;

/**
 * Keeps the files that lose their last name while a client has them open.
 *
 * <p>An orphan keeps its descriptor and its pages, and so goes on counting for space and quotas. The descriptor has a
 * tag, and the one link that it records is the server's own. A resident row lists the file, so that it is found even if
 * the record of its opens is lost. Each orphan has an open, which bounds their number.
 */
@API(status = API.Status.INTERNAL)
public final class Orphans {
    /** Tells which files are open, as a transaction has left them so far. */
    public interface OpenFiles {
        OpenFiles NONE = (tx, file) -> false;

        boolean isOpen(Transaction tx, long file);
    }

    static final int TAG = 9;
    private static final byte[] LISTED = {1};

    private Orphans() {}

    public static boolean contains(Transaction tx, long file) {
        return tx.getResident(keyOf(file)) != null;
    }

    /** Gives the ids of all orphans, in ascending order. */
    public static long[] list(Store store) {
        return store.resident(Key.Type.ORPHAN).keySet().stream()
                .mapToLong(Key::number)
                .sorted()
                .toArray();
    }

    /** Removes an orphan for good. */
    public static void free(Transaction tx, long id) throws CacheMiss {
        try {
            Descriptor file = tx.descriptor(id);
            // A restore may have given the file a name again.
            if (file.isOrphan()) {
                Reaper.requireRoomToRemove(tx, file);
                Directories.dropLink(tx, file);
            }
        } catch (FsException gone) {
            // A restore has removed the file, and only its row is left.
        }
        tx.delete(keyOf(id));
    }

    /** Makes an orphan of a file that is about to lose its last name, if it is open. Tells whether it did. */
    static boolean adopt(Transaction tx, Descriptor file) {
        if (file.links != 1 || !file.isRegular() || !tx.isOpen(file.id())) {
            return false;
        }
        file.setTagged(TAG, 1);
        tx.touch(file);
        tx.put(keyOf(file.id()), LISTED);
        return true;
    }

    static Key keyOf(long file) {
        return Key.of(Key.Type.ORPHAN, file);
    }
}
