package org.ftnfs.containerfs;

import java.util.Map;
import java.util.Objects;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.backup.Applied;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Item;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;

/**
 * Applies a stream's items about files and names, in one transaction. An item that is applied already changes nothing.
 * A file without a name keeps one link and has a tag, so its descriptor stays until the stream names or removes it.
 */
final class TreeApplier {
    private final Transaction tx;
    private final BackupApplier.Budget budget;
    private final long idEnd;
    private long namelessFiles;
    private long lastDirectory;
    private long lastCookie;

    TreeApplier(Transaction tx, Applied before, BackupApplier.Budget budget) {
        this.tx = tx;
        this.budget = budget;
        idEnd = before.idEnd();
        namelessFiles = before.namelessFiles();
        lastDirectory = before.lastDirectory();
        lastCookie = before.lastCookie();
    }

    Applied applied(Cursor cursor, int pieceChecksum, int items, long part) {
        return new Applied(cursor, pieceChecksum, items, part, namelessFiles, idEnd, lastDirectory, lastCookie);
    }

    void requireAllNamed() throws BadStream {
        BadStream.require(namelessFiles == 0, "it leaves files without a name");
    }

    /** Tells whether the item is applied. If not, it needs one more transaction. */
    boolean apply(Item item) throws CacheMiss, BadStream {
        if (item instanceof Item.File file) {
            return put(file);
        } else if (item instanceof Item.Link link) {
            link(link);
        } else if (item instanceof Item.Unlink unlink) {
            Descriptor directory = directory(unlink.directory());
            Entry entry = Directories.find(tx, directory, unlink.name());
            namelessFiles += entry != null && unlink(tx, directory, entry) ? 1 : 0;
        } else {
            Descriptor file = tx.descriptorOrNull(((Item.Gone) item).id());
            if (file != null) {
                remove(file);
            }
        }
        return true;
    }

    static boolean prune(Transaction tx, long directory, Entry entry) throws CacheMiss {
        Descriptor file = Objects.requireNonNull(tx.descriptorOrNull(entry.fileId()));
        if (file.isDirectory() && file.length > 0) {
            return false;
        }
        if (unlink(tx, Objects.requireNonNull(tx.descriptorOrNull(directory)), entry)) {
            free(tx, file);
        }
        return true;
    }

    private boolean put(Item.File item) throws CacheMiss, BadStream {
        Descriptor.Kind kind = FileItems.kindOf(item);
        Descriptor file = tx.descriptorOrNull(item.id());
        if (file != null && file.isOrphan()) {
            // A client has kept it open since before the volume became a mirror, and the source has restored it.
            Orphans.free(tx, file.id());
            return false;
        }
        if (file != null && file.kind() != kind) {
            remove(file);
            return false;
        }
        Map<Key, byte[]> present = file == null ? Map.of() : AttachedRows.of(tx, file);
        if (file == null) {
            file = create(item.id(), kind);
        } else if (file.isDirectory() && file.length > 0 && item.nextCookieOrDevice() < file.nextCookieOrDevice) {
            requireNoCookieFrom(file, item.nextCookieOrDevice(), Long.MAX_VALUE);
        }
        FileItems.assign(file, item);
        tx.save(file);
        AttachedRows.replace(tx, file.id(), present, FileItems.rowsOf(item));
        if (!item.rows().isEmpty()) {
            tx.grow(Piece.sizeOf(item));
        }
        budget.rows -= present.size() + item.rows().size();
        spendBytes(present, Piece.sizeOf(item));
        return true;
    }

    private Descriptor create(long id, Descriptor.Kind kind) throws CacheMiss {
        Descriptor file = tx.install(id, kind);
        file.links = file.isDirectory() ? 2 : 1;
        file.setTagged(FileItems.NAMELESS_TAG, 1);
        if (file.isRegular()) {
            SharedData.reuseId(tx, file);
        }
        tx.grow(Directories.ENTRY_DISK_BYTES);
        namelessFiles++;
        return file;
    }

    private void remove(Descriptor file) throws CacheMiss, BadStream {
        BadStream.require(
                FileItems.isNameless(file) && (!file.isDirectory() || file.length == 0),
                "it removes file " + file.id() + ", which still has a name or an entry");
        budget.rows -= (int) Math.min(budget.rows, FileData.pagesFor(file.length) / ObjectId.SLOTS);
        Map<Key, byte[]> present = AttachedRows.of(tx, file);
        budget.rows -= present.size();
        spendBytes(present, 0);
        free(tx, file);
        namelessFiles--;
    }

    /** A snapshot saves the rows that go, and half of a transfer is left for one more file's. */
    private void spendBytes(Map<Key, byte[]> present, int itemBytes) {
        budget.bytes -= 2
                * (itemBytes
                        + present.values().stream()
                                .mapToInt(value -> value.length)
                                .sum());
    }

    private static void free(Transaction tx, Descriptor file) throws CacheMiss {
        Reaper.requireRoomToRemove(tx, file);
        Directories.dropLink(tx, file);
    }

    /** Tells whether the file has lost its last name. */
    private static boolean unlink(Transaction tx, Descriptor directory, Entry entry) throws CacheMiss {
        Descriptor file = Objects.requireNonNull(tx.descriptorOrNull(entry.fileId()), "an entry has no file");
        EntryRows.delete(tx, directory.id(), entry);
        tx.counters().textBytes -= 2L * entry.name().length;
        directory.length--;
        directory.links -= file.isDirectory() ? 1 : 0;
        boolean wasLast = file.isDirectory() || file.links == 1;
        if (wasLast) {
            file.setTagged(FileItems.NAMELESS_TAG, 1);
        } else {
            file.links--;
        }
        tx.save(directory);
        tx.save(file);
        return wasLast;
    }

    private void link(Item.Link link) throws CacheMiss, BadStream {
        Descriptor directory = directory(link.directory());
        Entry present = Directories.find(tx, directory, link.name());
        if (present != null && present.fileId() == link.id() && present.cookie() == link.cookie()) {
            return;
        }
        Descriptor file = tx.descriptorOrNull(link.id());
        if (file == null
                || file.isOrphan()
                || present != null
                || link.cookie() >= directory.nextCookieOrDevice
                || Math.max(file.links, directory.links) == Directories.MAX_LINKS
                || (file.isDirectory() && (!FileItems.isNameless(file) || liesIn(directory, file)))) {
            throw badEntry(directory);
        }
        if (directory.length == 0 || (directory.id() == lastDirectory && link.cookie() > lastCookie)) {
            lastDirectory = directory.id();
            lastCookie = link.cookie();
        } else {
            requireNoCookieFrom(directory, link.cookie(), link.cookie() + 1);
        }
        if (FileItems.isNameless(file)) {
            file.setTagged(FileItems.NAMELESS_TAG, 0);
            namelessFiles--;
        } else {
            file.links++;
        }
        if (file.isDirectory()) {
            file.parent = directory.id();
            directory.links++;
        }
        EntryRows.put(tx, directory.id(), new Entry(link.name(), link.id(), link.cookie()));
        tx.counters().textBytes += 2L * link.name().length;
        tx.grow(Directories.ENTRY_DISK_BYTES);
        directory.length++;
        tx.save(directory);
        tx.save(file);
        QuotaTrees.adopt(tx, file, directory);
    }

    /** All names that go have gone before the first one is added, so the parents that it climbs through are final. */
    private boolean liesIn(Descriptor directory, Descriptor nameless) throws CacheMiss {
        Descriptor step = directory;
        for (int steps = 0; nameless.length > 0 && steps < Directories.MAX_CLIMB; steps++) {
            if (step.id() == Superblock.ROOT_ID || FileItems.isNameless(step)) {
                break;
            }
            step = Objects.requireNonNull(tx.descriptorOrNull(step.parent), "a directory has no parent");
        }
        return step.id() == nameless.id();
    }

    private void requireNoCookieFrom(Descriptor directory, long first, long end) throws CacheMiss, BadStream {
        Key from = EntryRows.cookieKey(directory.id(), first);
        if (!tx.walk(from, EntryRows.cookieKey(directory.id(), end), 1).rows().isEmpty()) {
            throw badEntry(directory);
        }
    }

    private Descriptor directory(long id) throws CacheMiss, BadStream {
        Descriptor directory = tx.descriptorOrNull(id);
        if (directory == null || !directory.isDirectory()) {
            throw new BadStream("it has an entry of " + id + ", which is no directory");
        }
        return directory;
    }

    private static BadStream badEntry(Descriptor directory) {
        return new BadStream("an entry does not fit into directory " + directory.id());
    }
}
