package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.FsException.require;

import java.nio.ByteBuffer;
import java.util.Objects;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.Directories.Listing;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * Tags each file with its tree, which is the id of the nearest directory above it that has a quota. Such a directory is
 * a root, and is tagged with its own id.
 *
 * <p>Every entry that is no root has the tag of its directory, unless the directory is on a stack of rows whose entries
 * are still to be tagged. Whatever changes a directory's tag pushes it on that stack, and whatever puts an entry into a
 * directory passes the tag on. So no rename can hide a file from the walk. A file with names in several trees has the
 * tag that it got last, and keeps it when it loses that name, because nothing leads from a file to its other names.
 */
final class QuotaTrees {
    static final long NONE = 0;

    static final int TAG = 6;

    private QuotaTrees() {}

    static long tagOf(Descriptor file) {
        return file.tagged(TAG);
    }

    static void onCreated(Descriptor file, Descriptor directory) {
        long tree = tagOf(directory);
        if (tree != NONE) {
            file.setTagged(TAG, tree);
        }
    }

    /** A file that a restore brings back may still have the tag of its earlier place. */
    static void onRestored(Descriptor file, Descriptor directory) {
        file.setTagged(TAG, tagOf(directory));
    }

    /** A file can be charged to only one tree, so it gets no name in a second one. Call this before it is linked. */
    static void beforeLink(Transaction tx, Descriptor file, Descriptor directory) throws CacheMiss, FsException {
        if (!QuotaRows.mayExist(tx) && tagOf(file) == tagOf(directory)) {
            return;
        }
        require(treeOf(tx, file) == treeOf(tx, directory), Reason.CROSSES_QUOTA_TREES);
        adopt(tx, file, directory);
    }

    /** Only a file whose whole charge can move with one descriptor may change its tree. Clients copy the others. */
    static void onRenamed(Transaction tx, Descriptor file, Descriptor from, Descriptor to)
            throws CacheMiss, FsException {
        if (!QuotaRows.mayExist(tx) && tagOf(file) == tagOf(to)) {
            return;
        }
        if (from.id() == to.id() || isRoot(tx, file) || treeOf(tx, from) == treeOf(tx, to)) {
            adopt(tx, file, to);
            return;
        }
        require(file.isDirectory() ? file.length == 0 : file.links == 1, Reason.CROSSES_QUOTA_TREES);
        Charges before = Objects.requireNonNull(Charges.of(tx));
        adopt(tx, file, to);
        before.requireRoomForLaterChanges(tx);
    }

    /** Gives the directory the tag that it should have, and has the walk pass over all that lies below it. */
    static void retag(Transaction tx, Descriptor directory) throws CacheMiss {
        Descriptor parent = directory.id() == Superblock.ROOT_ID ? null : find(tx, directory.parent);
        setTag(tx, directory, parent == null ? NONE : tagOf(parent));
        push(tx, directory);
    }

    /** Has the walk pass over the whole volume, which alone finds the files that have no name in their tag's tree. */
    static void findStrays(Transaction tx) {
        QuotaProgress.read(tx).withFullWalk(true).write(tx);
    }

    /** Tags the next entries of the directory on top of the stack, and changes about {@code maxRows} rows at most. */
    static void step(Transaction tx, int maxRows) throws CacheMiss {
        QuotaProgress progress = QuotaProgress.read(tx);
        if (progress.pendingDirectories() == 0) {
            progress.withFullWalk(false).write(tx);
            push(tx, Superblock.ROOT_ID, 0);
            return;
        }
        Key top = stackKey(progress.pendingDirectories() - 1);
        ByteBuffer pending = ByteBuffer.wrap(Objects.requireNonNull(tx.get(top), "a pending directory has no row"));
        Descriptor directory = find(tx, pending.getLong());
        tx.delete(top);
        progress.withPendingDirectories(progress.pendingDirectories() - 1).write(tx);
        if (directory == null || !directory.isDirectory()) {
            return;
        }
        Listing listing = Directories.list(tx, directory, pending.getLong(), Math.max(1, maxRows / 2));
        tx.requireDescriptors(listing.entries().stream().map(Entry::fileId).toList());
        if (!listing.atEnd()) {
            push(
                    tx,
                    directory.id(),
                    listing.entries().get(listing.entries().size() - 1).cookie());
        }
        for (Entry entry : listing.entries()) {
            // A restore that is under way may have left a name without its file, or in its former directory.
            Descriptor file = find(tx, entry.fileId());
            if (file != null && (!file.isDirectory() || file.parent == directory.id())) {
                setTag(tx, file, tagOf(directory));
                push(tx, file);
            }
        }
    }

    /** Gives the id of the root that the file's charge belongs to. While tags are changing, it has to climb there. */
    private static long treeOf(Transaction tx, Descriptor file) throws CacheMiss {
        // The answer depends on which quotas are set, and their rows do not tell when they last changed.
        tx.seeEverything();
        if (QuotaProgress.read(tx).isTagging()) {
            Descriptor step = file.isDirectory() ? file : find(tx, file.parent);
            for (int steps = 0; step != null && steps <= Directories.MAX_CLIMB; steps++) {
                if (isRoot(tx, step)) {
                    return step.id();
                }
                if (step.id() == Superblock.ROOT_ID) {
                    return NONE;
                }
                step = find(tx, step.parent);
            }
        }
        return hasQuota(tx, tagOf(file)) ? tagOf(file) : NONE;
    }

    /** Passes a directory's tag on to a file that gets a name in it. */
    static void adopt(Transaction tx, Descriptor file, Descriptor directory) {
        if (setTag(tx, file, tagOf(directory))) {
            push(tx, file);
        }
    }

    /** Tells whether the tag has changed. A root gets its own id in place of the inherited tag. */
    private static boolean setTag(Transaction tx, Descriptor file, long inherited) {
        long tree = isRoot(tx, file) ? file.id() : inherited;
        if (tagOf(file) == tree) {
            return false;
        }
        file.setTagged(TAG, tree);
        tx.save(file);
        return true;
    }

    private static void push(Transaction tx, Descriptor file) {
        if (file.isDirectory() && file.length > 0) {
            push(tx, file.id(), 0);
        }
    }

    private static void push(Transaction tx, long directoryId, long afterCookie) {
        QuotaProgress progress = QuotaProgress.read(tx);
        ByteBuffer pending = ByteBuffer.allocate(2 * Long.BYTES);
        tx.put(
                stackKey(progress.pendingDirectories()),
                pending.putLong(directoryId).putLong(afterCookie).array());
        progress.withPendingDirectories(progress.pendingDirectories() + 1).write(tx);
    }

    private static boolean isRoot(Transaction tx, Descriptor file) {
        return file.isDirectory() && hasQuota(tx, file.id());
    }

    private static boolean hasQuota(Transaction tx, long directoryId) {
        return directoryId != NONE
                && QuotaRows.get(tx, QuotaId.directory(directoryId).key()) != null;
    }

    static @Nullable Descriptor find(Transaction tx, long id) throws CacheMiss {
        try {
            return tx.descriptor(id);
        } catch (FsException removed) {
            return null;
        }
    }

    private static Key stackKey(long height) {
        return Key.of(Key.Type.QUOTA_DIRECTORY, height);
    }
}
