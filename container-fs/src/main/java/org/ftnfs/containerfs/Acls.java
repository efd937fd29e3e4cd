package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.FsException.require;

import java.io.IOException;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes the ACLs of files, and asks no permission. The descriptor tells whether a file has any, so a file
 * without one costs no read. The transaction must be the one that the descriptor came from, which may be a snapshot's.
 */
@API(status = API.Status.INTERNAL)
public final class Acls {
    private static final byte[] NO_ROW = {};

    private Acls() {}

    /** Gives the bytes that the file's ACLs take. */
    public static int bytesOf(Descriptor file) {
        return (AclRow.accessEntries(file) + AclRow.defaultEntries(file)) * AclRow.ENTRY_BYTES;
    }

    /** A file without an ACL gets the three entries of its mode. */
    public static Acl access(Transaction tx, Descriptor file) throws CacheMiss {
        try {
            return AclRow.access(file, AclRow.accessEntries(file) == 0 ? NO_ROW : row(tx, file));
        } catch (FsException damaged) {
            throw new IllegalStateException("the ACL of file " + file.id() + " is damaged", damaged);
        }
    }

    /** Gives what the files that are made in a directory inherit, or {@link Acl#NONE}. */
    public static Acl defaults(Transaction tx, Descriptor file) throws CacheMiss {
        try {
            return AclRow.defaultEntries(file) == 0 ? Acl.NONE : AclRow.defaults(file, row(tx, file));
        } catch (FsException damaged) {
            throw new IllegalStateException("the default ACL of file " + file.id() + " is damaged", damaged);
        }
    }

    /** Null leaves an ACL as it is. An access ACL brings its mode, and the mode stays as it is when one is removed. */
    static void set(Transaction tx, Descriptor file, @Nullable Acl access, @Nullable Acl defaults)
            throws CacheMiss, FsException {
        require(Feature.ACLS.isEnabled(tx) && file.kind() != Descriptor.Kind.SYMLINK, Reason.NOT_SUPPORTED);
        require(defaults == null || defaults.isEmpty() || file.isDirectory(), Reason.ACCESS_DENIED);
        byte[] old = bytesOf(file) == 0 ? NO_ROW : row(tx, file);
        Acl nextAccess = access == null ? access(tx, file) : access;
        byte[] row = AclRow.encode(file, nextAccess, defaults == null ? defaults(tx, file) : defaults);
        if (row.length == 0 && old.length > 0) {
            tx.delete(AclRow.keyOf(file.id()));
        } else if (!Arrays.equals(row, old)) {
            tx.put(AclRow.keyOf(file.id()), row);
        }
        if (row.length != old.length) {
            tx.grow(Math.max(0, row.length - old.length));
            tx.counters().textBytes += row.length - old.length;
        }
        if (!nextAccess.isEmpty()) {
            file.setMode((file.mode() & ~0777) | nextAccess.mode());
        }
        tx.touch(file);
    }

    static byte[] row(Transaction tx, Descriptor file) throws CacheMiss {
        return Objects.requireNonNull(tx.get(AclRow.keyOf(file.id())), "a file has lost its ACL");
    }

    static void onRemoved(Transaction tx, Descriptor file) {
        if (bytesOf(file) > 0) {
            tx.delete(AclRow.keyOf(file.id()));
            tx.counters().textBytes -= bytesOf(file);
        }
    }

    /** Reports each row that no file announces. */
    static void audit(Inspection disk, Consumer<String> faults) throws IOException {
        disk.forEachRow(Key.Type.ACL, (key, row) -> {
            byte[] stored = disk.get(Descriptor.keyOf(key.number()));
            if (stored == null || bytesOf(Descriptor.decode(key.number(), stored)) == 0) {
                faults.accept("the ACL of file " + key.number() + " is leaked");
            }
        });
    }
}
