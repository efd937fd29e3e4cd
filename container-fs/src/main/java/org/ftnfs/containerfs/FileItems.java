package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Item;
import org.ftnfs.containerfs.store.Key;

/** Turns a file's descriptor and attached rows into a stream's item, and back. */
final class FileItems {
    /** A file has this tag while a stream has made it or taken its last name, and has not yet named or removed it. */
    static final int NAMELESS_TAG = 10;

    /** These tags tell how one volume keeps a file: where its data lies, its quota tree, and its lack of a name. */
    private static final Set<Integer> LOCAL_TAGS = Set.of(1, 2, 3, QuotaTrees.TAG, Orphans.TAG, NAMELESS_TAG);

    private static final int EXCLUSIVE = 1 << 12;
    private static final int MAX_SUFFIX_BYTES = 512;
    private static final int MAX_ROWS_BYTES = 512 << 10;

    private FileItems() {}

    static boolean isNameless(Descriptor file) {
        return file.tagged(NAMELESS_TAG) != 0;
    }

    static Item.File of(Descriptor file, Map<Key, byte[]> attached) {
        List<Item.Tag> tags = new ArrayList<>(0);
        for (int tag : file.tags()) {
            if (!LOCAL_TAGS.contains(tag)) {
                tags.add(new Item.Tag(tag, file.tagged(tag)));
            }
        }
        List<Item.Row> rows = new ArrayList<>(attached.size());
        attached.forEach((key, value) -> rows.add(new Item.Row(key.type().letter(), EntryRows.nameOf(key), value)));
        return new Item.File(
                file.id(),
                file.kind().letter,
                file.mode() | (file.exclusive ? EXCLUSIVE : 0),
                file.uid(),
                file.gid(),
                new Item.Times(file.atime(), file.mtime(), file.ctime, file.birthTime),
                file.changeCounter,
                file.parent,
                file.nextCookieOrDevice,
                file.createVerifier,
                tags,
                rows);
    }

    /** Sets all that the item says. A directory's parent is left to the item that names it. */
    static void assign(Descriptor file, Item.File item) {
        file.setMode(item.mode());
        file.exclusive = (item.mode() & EXCLUSIVE) != 0;
        file.createVerifier = item.createVerifier();
        file.setOwner(item.uid(), item.gid());
        file.setAtime(item.times().atime());
        file.setMtime(item.times().mtime());
        file.ctime = item.times().ctime();
        file.birthTime = item.times().birthTime();
        file.changeCounter = item.changeCounter();
        file.nextCookieOrDevice = item.nextCookieOrDevice();
        if (!file.isDirectory() || isNameless(file)) {
            file.parent = item.parent();
        }
        for (int tag : file.tags()) {
            if (!LOCAL_TAGS.contains(tag)) {
                file.setTagged(tag, 0);
            }
        }
        item.tags().forEach(tag -> file.setTagged(tag.tag(), tag.value()));
        if (file.kind() == Descriptor.Kind.SYMLINK) {
            file.length = item.rows().stream()
                    .filter(row -> row.letter() == Key.Type.SYMLINK.letter())
                    .mapToInt(row -> row.value().length)
                    .sum();
        }
    }

    /** Refuses an item that no volume can have made. */
    static void check(Item.File item) throws BadStream {
        Descriptor.Kind kind = kindOf(item);
        boolean isDirectory = kind == Descriptor.Kind.DIRECTORY;
        BadStream.require(
                item.mode() < 2 * EXCLUSIVE
                        && item.parent() > 0
                        && (isDirectory || item.id() != Superblock.ROOT_ID)
                        && (!isDirectory
                                || (item.nextCookieOrDevice() >= Directories.FIRST_COOKIE
                                        && item.nextCookieOrDevice() < Long.MAX_VALUE / 2))
                        && item.tags().stream().noneMatch(tag -> LOCAL_TAGS.contains(tag.tag())),
                "file " + item.id() + " has impossible attributes");
        Map<Key, byte[]> rows = rowsOf(item);
        Descriptor file = new Descriptor(item.id(), kind);
        item.tags().forEach(tag -> file.setTagged(tag.tag(), tag.value()));
        byte[] xattrs = rows.get(Xattrs.keyOf(item.id()));
        BadStream.require(
                file.tagged(Xattrs.TAG) == (xattrs == null ? 0 : xattrs.length)
                        && (xattrs == null || (xattrs.length <= Xattrs.MAX_BYTES && Xattrs.isWhole(file, xattrs))),
                "file " + item.id() + " has impossible extended attributes");
        BadStream.require(
                AclRow.isWhole(file, rows.get(AclRow.keyOf(item.id()))),
                "file " + item.id() + " has an impossible ACL");
        byte[] target = rows.get(Key.of(Key.Type.SYMLINK, item.id()));
        BadStream.require(
                (target != null) == (kind == Descriptor.Kind.SYMLINK) && (target == null || Names.isLinkTarget(target)),
                "file " + item.id() + " has an impossible target");
    }

    static Descriptor.Kind kindOf(Item.File item) throws BadStream {
        for (Descriptor.Kind kind : Descriptor.Kind.values()) {
            if (kind.letter == item.kind()) {
                return kind;
            }
        }
        throw new BadStream("file " + item.id() + " is of an unknown kind");
    }

    static NavigableMap<Key, byte[]> rowsOf(Item.File item) throws BadStream {
        NavigableMap<Key, byte[]> rows = new TreeMap<>();
        long bytes = 0;
        for (Item.Row row : item.rows()) {
            Key.Type type = AttachedRows.TYPES.stream()
                    .filter(each -> each.letter() == row.letter())
                    .findAny()
                    .orElseThrow(() -> new BadStream("file " + item.id() + " has a row of an unknown type"));
            int maxSuffixBytes = type.access() == Key.Access.ORDERED ? MAX_SUFFIX_BYTES : 0;
            bytes += row.suffix().length + row.value().length;
            BadStream.require(
                    row.suffix().length <= maxSuffixBytes
                            && row.value().length > 0
                            && bytes <= MAX_ROWS_BYTES
                            && rows.put(Key.of(type, item.id(), row.suffix()), row.value()) == null,
                    "file " + item.id() + " has an impossible row");
        }
        return rows;
    }
}
