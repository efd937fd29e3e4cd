package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.FsException.require;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.Directories.Listing;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;

/** Who may look up, list, link, remove and rename. Clients can see the order of the checks, so it must stay. */
final class NamespaceRules {
    /** A user needs these rights to change a directory's entries. */
    static final int EDIT = User.WRITE | User.EXECUTE;

    private static final long DOT_COOKIE = 1;
    private static final long DOT_DOT_COOKIE = 2;

    private NamespaceRules() {}

    static Descriptor lookup(Transaction tx, User user, Descriptor directory, byte[] name, long topId)
            throws CacheMiss, FsException {
        user.requireDirectory(tx, directory, User.EXECUTE);
        if (Names.isDot(name)) {
            return directory;
        }
        if (Names.isDotDot(name)) {
            return parentOf(tx, directory, topId);
        }
        Names.requireEntryName(name, Reason.ACCESS_DENIED);
        return tx.descriptor(Directories.get(tx, directory, name).fileId());
    }

    static Listing list(Transaction tx, User user, Descriptor directory, long afterCookie, int limit, long topId)
            throws CacheMiss, FsException {
        user.requireDirectory(tx, directory, User.READ);
        require(afterCookie >= 0, Reason.BAD_COOKIE);
        List<Entry> entries = new ArrayList<>();
        if (afterCookie < DOT_COOKIE) {
            entries.add(new Entry(new byte[] {'.'}, directory.id(), DOT_COOKIE));
        }
        if (afterCookie < DOT_DOT_COOKIE) {
            entries.add(new Entry(new byte[] {'.', '.'}, listedParentId(tx, directory, topId), DOT_DOT_COOKIE));
        }
        Listing stored = Directories.list(tx, directory, Math.max(afterCookie, DOT_DOT_COOKIE), limit);
        entries.addAll(stored.entries());
        return new Listing(entries, stored.atEnd());
    }

    static void link(Transaction tx, User user, Descriptor file, Descriptor directory, byte[] name)
            throws CacheMiss, FsException {
        user.requireDirectory(tx, directory, EDIT);
        require(!file.isDirectory(), Reason.IS_A_DIRECTORY);
        Directories.link(tx, file, directory, Names.requireEntryName(name, Reason.NAME_EXISTS));
    }

    /** Gives the file that had the name. */
    static Descriptor remove(Transaction tx, User user, Descriptor directory, byte[] name, boolean asDirectory)
            throws CacheMiss, FsException {
        user.requireDirectory(tx, directory, EDIT);
        Entry entry = Directories.get(tx, directory, Names.requireEntryName(name, Reason.ACCESS_DENIED));
        Descriptor file = tx.descriptor(entry.fileId());
        user.requireUnlink(directory, file);
        require(file.isDirectory() == asDirectory, asDirectory ? Reason.NOT_A_DIRECTORY : Reason.IS_A_DIRECTORY);
        Reaper.requireRoomToRemove(tx, file);
        Directories.unlink(tx, directory, entry, file);
        return file;
    }

    static void rename(Transaction tx, User user, Descriptor from, byte[] fromName, Descriptor to, byte[] toName)
            throws CacheMiss, FsException {
        user.requireDirectory(tx, from, EDIT);
        user.requireDirectory(tx, to, EDIT);
        Names.requireEntryName(fromName, Reason.NOT_PERMITTED);
        Names.requireEntryName(toName, Reason.NOT_PERMITTED);
        Entry entry = Directories.get(tx, from, fromName);
        Entry replaced = Directories.find(tx, to, toName);
        if (replaced != null && replaced.fileId() == entry.fileId()) {
            // POSIX has a rename between two names of one file succeed and do nothing.
            return;
        }
        Descriptor file = tx.descriptor(entry.fileId());
        user.requireUnlink(from, file);
        if (replaced != null) {
            user.requireUnlink(to, tx.descriptor(replaced.fileId()));
        }
        Directories.rename(tx, from, entry, to, toName);
        if (file.isDirectory() && from.id() != to.id()) {
            // The moved directory's ".." changes. This check is last because the faults of the move win over it.
            user.requireMode(tx, file, User.WRITE);
        }
        QuotaTrees.onRenamed(tx, file, from, to);
    }

    /** ".." leads nowhere from the top directory, nor from a directory that was moved out from under it. */
    private static Descriptor parentOf(Transaction tx, Descriptor directory, long topId) throws CacheMiss, FsException {
        if (directory.id() == topId) {
            return directory;
        }
        Descriptor parent = tx.descriptor(directory.parent());
        return Directories.isWithin(tx, parent, topId) ? parent : directory;
    }

    /** A tree must stay listable at any depth, or it could not be removed. Too deep, ".." is shown to lead nowhere. */
    private static long listedParentId(Transaction tx, Descriptor directory, long topId) throws CacheMiss, FsException {
        try {
            return parentOf(tx, directory, topId).id();
        } catch (FsException e) {
            if (e.reason() != Reason.TOO_DEEP) {
                throw e;
            }
            return directory.id();
        }
    }
}
