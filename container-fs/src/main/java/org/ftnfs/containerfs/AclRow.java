package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Acl.Entry;
import org.ftnfs.containerfs.Acl.Kind;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * The row that holds a file's ACLs. It starts with those entries of the access ACL that the mode does not have, so a
 * chmod leaves the row alone. All entries of the default ACL follow. The descriptor counts the entries of each part.
 *
 * <pre>
 * for each entry, in the order of {@link Acl}: kind (1) | id (4) | rights (1)
 * </pre>
 */
final class AclRow {
    static final int ACCESS_TAG = 11;
    static final int DEFAULT_TAG = 12;
    static final int ENTRY_BYTES = 6;

    /** This is the answer of {@link #rightsOf} if there is no such entry. */
    static final int ABSENT = -1;

    private AclRow() {}

    static Key keyOf(long file) {
        return Key.of(Key.Type.ACL, file);
    }

    static int accessEntries(Descriptor file) {
        return (int) file.tagged(ACCESS_TAG);
    }

    static int defaultEntries(Descriptor file) {
        return (int) file.tagged(DEFAULT_TAG);
    }

    /** Gives the row, which is empty if none is needed, and has the descriptor announce it. */
    static byte[] encode(Descriptor file, Acl access, Acl defaults) {
        List<Entry> entries = new ArrayList<>();
        if (access.isExtended()) {
            entries.addAll(access.entries().subList(1, access.entries().size() - 2));
        }
        file.setTagged(ACCESS_TAG, entries.size());
        file.setTagged(DEFAULT_TAG, defaults.entries().size());
        entries.addAll(defaults.entries());
        ByteBuffer out = ByteBuffer.allocate(entries.size() * ENTRY_BYTES);
        for (Entry entry : entries) {
            out.put((byte) entry.kind().code()).putInt(entry.id()).put((byte) entry.rights());
        }
        return out.array();
    }

    /** Fails if the row is damaged. */
    static Acl access(Descriptor file, byte[] row) throws FsException {
        if (accessEntries(file) == 0) {
            return Acl.ofMode(file.mode());
        }
        List<Entry> entries = read(row, 0, accessEntries(file));
        entries.add(0, new Entry(Kind.OWNER, 0));
        entries.add(new Entry(Kind.MASK, 0));
        entries.add(new Entry(Kind.OTHERS, 0));
        return inOrder(entries).withMode(file.mode());
    }

    /** Fails if the row is damaged. */
    static Acl defaults(Descriptor file, byte[] row) throws FsException {
        return inOrder(read(row, accessEntries(file), defaultEntries(file)));
    }

    /** Searches the first entries of the row in place, because each check of a permission does this. */
    static int rightsOf(byte[] row, int entries, Kind kind, int id) {
        ByteBuffer in = ByteBuffer.wrap(row);
        long wanted = (long) kind.code() << Integer.SIZE | Integer.toUnsignedLong(id);
        for (int low = 0, high = entries - 1; low <= high; ) {
            int middle = (low + high) >>> 1;
            int at = middle * ENTRY_BYTES;
            long found = (long) row[at] << Integer.SIZE | Integer.toUnsignedLong(in.getInt(at + 1));
            if (found == wanted) {
                return row[at + ENTRY_BYTES - 1];
            } else if (found < wanted) {
                low = middle + 1;
            } else {
                high = middle - 1;
            }
        }
        return ABSENT;
    }

    /** Tells whether the row, which is null if there is none, is what the descriptor announces. */
    static boolean isWhole(Descriptor file, byte @Nullable [] row) {
        long access = file.tagged(ACCESS_TAG);
        long defaults = file.tagged(DEFAULT_TAG);
        if (row == null) {
            return access == 0 && defaults == 0;
        }
        if (Math.min(access, defaults) < 0
                || Math.max(access, defaults) > Acl.MAX_ENTRIES
                || row.length != (access + defaults) * ENTRY_BYTES
                || file.kind() == Descriptor.Kind.SYMLINK
                || (defaults > 0 && !file.isDirectory())) {
            return false;
        }
        try {
            access(file, row);
            defaults(file, row);
            return true;
        } catch (FsException damaged) {
            return false;
        }
    }

    private static Acl inOrder(List<Entry> entries) throws FsException {
        Acl acl = Acl.of(entries);
        FsException.require(acl.entries().equals(entries), FsException.Reason.INVALID_ARGUMENT);
        return acl;
    }

    private static List<Entry> read(byte[] row, int first, int count) throws FsException {
        ByteBuffer in = ByteBuffer.wrap(row);
        List<Entry> entries = new ArrayList<>();
        for (int at = first * ENTRY_BYTES; entries.size() < count; at += ENTRY_BYTES) {
            int id = in.getInt(at + 1);
            Entry entry = new Entry(Kind.of(row[at]), id, row[at + ENTRY_BYTES - 1]);
            FsException.require(entry.id() == id, FsException.Reason.INVALID_ARGUMENT);
            entries.add(entry);
        }
        return entries;
    }
}
