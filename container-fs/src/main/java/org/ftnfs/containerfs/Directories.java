package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;
import org.jspecify.annotations.Nullable;

/** The tree of names. An entry is stored twice: by name for lookups, and by cookie for listings. */
public final class Directories {
    public static final int MAX_LINKS = Integer.MAX_VALUE;

    /** Cookies 1 and 2 are left for "." and "..". A directory gives each later one out once. */
    public static final long FIRST_COOKIE = 3;

    /** This much disk space is set aside for a new file or name. */
    public static final int ENTRY_DISK_BYTES = 1024;

    /** A rename to a name this short works on a full disk, because clients rename open files to remove them. */
    private static final int MAX_FREE_NAME_BYTES = 64;

    /** One call looks at no more parents than this. No path within PATH_MAX has more. */
    static final int MAX_CLIMB = 2048;

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    public record Entry(byte[] name, long fileId, long cookie) {}

    /** There is at least one entry, unless the listing is at its end. */
    public record Listing(List<Entry> entries, boolean atEnd) {}

    private Directories() {}

    public static @Nullable Entry find(Transaction tx, Descriptor directory, byte[] name) throws CacheMiss {
        tx.beforeLookupIn(directory);
        byte[] value = tx.get(EntryRows.nameKey(directory.id(), name));
        return value == null ? null : EntryRows.fromName(name, value);
    }

    public static Entry get(Transaction tx, Descriptor directory, byte[] name) throws CacheMiss, FsException {
        Entry entry = find(tx, directory, name);
        if (entry == null) {
            throw new FsException(Reason.NO_SUCH_NAME);
        }
        return entry;
    }

    public static Listing list(Transaction tx, Descriptor directory, long afterCookie, int limit) throws CacheMiss {
        if (directory.length == 0 || afterCookie >= directory.nextCookieOrDevice - 1) {
            return new Listing(List.of(), true);
        }
        Scan scan = tx.scan(
                EntryRows.cookieKey(directory.id(), afterCookie + 1),
                EntryRows.cookieKey(directory.id(), Long.MAX_VALUE),
                limit);
        List<Entry> entries = new ArrayList<>(scan.rows().size());
        for (Map.Entry<Key, byte[]> row : scan.rows()) {
            entries.add(EntryRows.fromCookie(row.getKey(), row.getValue()));
        }
        return new Listing(entries, scan.exhausted());
    }

    /** Makes an empty file that root owns, with mode 0. */
    public static Descriptor create(Transaction tx, Descriptor directory, byte[] name, Descriptor.Kind kind)
            throws CacheMiss, FsException {
        reserveName(tx, directory, name);
        Descriptor file = initialize(tx, tx.create(Superblock.addFile(tx), kind), directory.id());
        QuotaTrees.onCreated(file, directory);
        if (file.isDirectory()) {
            addLink(directory);
        }
        addEntry(tx, directory, name, file);
        return file;
    }

    public static void setLinkTarget(Transaction tx, Descriptor symlink, byte[] target) {
        symlink.length = target.length;
        tx.put(targetKey(symlink), target);
        tx.grow(target.length);
        tx.counters().textBytes += target.length;
    }

    public static byte[] linkTarget(Transaction tx, Descriptor symlink) throws CacheMiss {
        return Objects.requireNonNull(tx.get(targetKey(symlink)), "a symbolic link has no target");
    }

    public static void link(Transaction tx, Descriptor file, Descriptor directory, byte[] name)
            throws CacheMiss, FsException {
        reserveName(tx, directory, name);
        if (file.isDirectory()) {
            throw new FsException(Reason.IS_A_DIRECTORY);
        }
        FsException.require(!file.isOrphan(), Reason.NO_SUCH_NAME);
        QuotaTrees.beforeLink(tx, file, directory);
        addLink(file);
        file.parent = directory.id();
        tx.touch(file);
        addEntry(tx, directory, name, file);
    }

    /**
     * Removes the entry, and with its last link the file. If the file has shared data or extended attributes, this
     * can throw {@link CacheMiss} as the lookup of the entry can, and the transaction must then run again. It does not
     * declare that, because callers that were written before those features must still compile.
     */
    public static void remove(Transaction tx, Descriptor directory, Entry entry, Descriptor file) throws FsException {
        try {
            unlink(tx, directory, entry, file);
        } catch (CacheMiss miss) {
            Directories.<RuntimeException>throwUndeclared(miss);
        }
    }

    @SuppressWarnings("unchecked")
    private static <E extends Exception> void throwUndeclared(CacheMiss miss) throws E {
        throw (E) miss;
    }

    static void unlink(Transaction tx, Descriptor directory, Entry entry, Descriptor file)
            throws CacheMiss, FsException {
        dropLink(tx, directory, file);
        removeEntry(tx, directory, entry);
    }

    /** Moves an entry, replacing any of the new name. */
    public static void rename(Transaction tx, Descriptor from, Entry entry, Descriptor to, byte[] name)
            throws CacheMiss, FsException {
        Descriptor file = tx.descriptor(entry.fileId());
        Entry replaced = find(tx, to, name);
        if (replaced != null && replaced.fileId() == file.id()) {
            return;
        }
        if (file.isDirectory() && wouldEnterItself(tx, file, from, to)) {
            throw new FsException(Reason.INTO_OWN_SUBTREE);
        }
        if (replaced == null) {
            if (name.length > Math.max(MAX_FREE_NAME_BYTES, entry.name().length)) {
                tx.grow(ENTRY_DISK_BYTES);
            }
            addEntry(tx, to, name, file);
        } else {
            Descriptor victim = tx.descriptor(replaced.fileId());
            if (victim.isDirectory() && holds(tx, victim, from, to)) {
                throw new FsException(Reason.NOT_EMPTY);
            }
            if (victim.isDirectory() != file.isDirectory()) {
                throw new FsException(file.isDirectory() ? Reason.NOT_A_DIRECTORY : Reason.IS_A_DIRECTORY);
            }
            Reaper.requireRoomToRemove(tx, victim);
            dropLink(tx, to, victim);
            // The name keeps its cookie, so that a listing under way shows it once.
            putEntry(tx, to, new Entry(name, file.id(), replaced.cookie()));
        }
        removeEntry(tx, from, entry);
        if (file.isDirectory()) {
            from.links--;
            addLink(to);
        }
        file.parent = to.id();
        tx.touch(file);
    }

    /** Tells whether the directory is the ancestor or lies below it. It fails as too deep after a long climb. */
    public static boolean isWithin(Transaction tx, Descriptor directory, long ancestorId)
            throws CacheMiss, FsException {
        return ancestorId == Superblock.ROOT_ID || climbsTo(tx, directory, ancestorId, Superblock.ROOT_ID);
    }

    private static boolean wouldEnterItself(Transaction tx, Descriptor moved, Descriptor from, Descriptor to)
            throws CacheMiss, FsException {
        if (moved.length == 0 || to.id() == from.parent) {
            return to.id() == moved.id();
        }
        return climbsTo(tx, to, moved.id(), from.id());
    }

    /** Tells whether a rename's source lies in the directory that it would replace, an entry of {@code to}. */
    private static boolean holds(Transaction tx, Descriptor victim, Descriptor from, Descriptor to)
            throws CacheMiss, FsException {
        return victim.length > 0 && climbsTo(tx, from, victim.id(), to.id());
    }

    /** The climb ends early at {@code aboveId}, which is known to lie above the ancestor. */
    private static boolean climbsTo(Transaction tx, Descriptor directory, long ancestorId, long aboveId)
            throws CacheMiss, FsException {
        Descriptor step = directory;
        for (int steps = 0; step.id() != ancestorId; steps++) {
            if (step.id() == aboveId || step.id() == Superblock.ROOT_ID) {
                return false;
            }
            if (steps == MAX_CLIMB) {
                throw new FsException(Reason.TOO_DEEP);
            }
            step = tx.descriptor(step.parent);
        }
        return true;
    }

    static Descriptor initialize(Transaction tx, Descriptor file, long parentId) {
        tx.touchContent(file);
        file.setAtime(file.ctime);
        file.birthTime = file.ctime;
        file.parent = parentId;
        file.links = file.isDirectory() ? 2 : 1;
        file.nextCookieOrDevice = file.isDirectory() ? FIRST_COOKIE : 0;
        return file;
    }

    private static void reserveName(Transaction tx, Descriptor directory, byte[] name) throws CacheMiss, FsException {
        if (find(tx, directory, name) != null) {
            throw new FsException(Reason.NAME_EXISTS);
        }
        tx.grow(ENTRY_DISK_BYTES);
    }

    private static void addLink(Descriptor file) throws FsException {
        if (file.links == MAX_LINKS) {
            throw new FsException(Reason.TOO_MANY_LINKS);
        }
        file.links++;
    }

    private static void dropLink(Transaction tx, Descriptor directory, Descriptor file) throws CacheMiss, FsException {
        if (file.isDirectory()) {
            if (file.length > 0) {
                throw new FsException(Reason.NOT_EMPTY);
            }
            directory.links--;
        }
        if (!Orphans.adopt(tx, file)) {
            dropLink(tx, file);
        }
    }

    static void dropLink(Transaction tx, Descriptor file) throws CacheMiss {
        if (file.isRegular() && file.links == 1) {
            tx.beforeDataChange(file);
        }
        file.links = file.isDirectory() ? 0 : file.links - 1;
        tx.touch(file);
        if (file.links == 0) {
            Superblock.removeFile(tx);
            Xattrs.onRemoved(tx, file);
            Acls.onRemoved(tx, file);
            if (file.kind() == Descriptor.Kind.SYMLINK) {
                tx.delete(targetKey(file));
                tx.counters().textBytes -= file.length;
            } else if (file.isRegular()) {
                Reaper.dropData(tx, file);
            }
        }
    }

    static void addEntry(Transaction tx, Descriptor directory, byte[] name, Descriptor file) {
        directory.length++;
        tx.counters().textBytes += 2L * name.length;
        putEntry(tx, directory, new Entry(name, file.id(), directory.nextCookieOrDevice++));
    }

    private static void putEntry(Transaction tx, Descriptor directory, Entry entry) {
        EntryRows.put(tx, directory.id(), entry);
        tx.touchContent(directory);
    }

    static void removeEntry(Transaction tx, Descriptor directory, Entry entry) {
        directory.length--;
        tx.counters().textBytes -= 2L * entry.name().length;
        EntryRows.delete(tx, directory.id(), entry);
        tx.touchContent(directory);
    }

    private static Key targetKey(Descriptor symlink) {
        return Key.of(Key.Type.SYMLINK, symlink.id());
    }
}
