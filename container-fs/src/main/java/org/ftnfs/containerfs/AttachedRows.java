package org.ftnfs.containerfs;

import java.util.Arrays;
import java.util.Collections;
import java.util.EnumSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;

/** The rows that belong to a file, beside its descriptor and its entries. Snapshots keep them with the file. */
@API(status = API.Status.INTERNAL)
public final class AttachedRows {
    /**
     * A key of these types has the file's id as its number. A type that is read singly has one row for a file, without
     * a suffix, and an ordered type may have several. All of a file's rows must fit into a quarter of a transaction.
     */
    public static final Set<Key.Type> TYPES =
            Collections.unmodifiableSet(EnumSet.of(Key.Type.SYMLINK, Key.Type.XATTRS, Key.Type.ACL));

    private static final int STEP_ROWS = 256;

    private AttachedRows() {}

    /** Gives the bytes of the attached rows that may be large, which the descriptor alone tells. */
    public static int bytesOf(Descriptor file) {
        return Xattrs.bytesOf(file) + Acls.bytesOf(file);
    }

    /** Gives all of a file's attached rows, in a snapshot's view or in the live volume. */
    public static NavigableMap<Key, byte[]> of(Transaction tx, Descriptor file) throws CacheMiss {
        NavigableMap<Key, byte[]> rows = new TreeMap<>();
        for (Key.Type type : TYPES) {
            if (mayHave(file, type)) {
                read(tx, Key.of(type, file.id()), rows);
            }
        }
        return rows;
    }

    /** Changes a file's rows from the present ones to the wanted ones, which may be another file's. */
    static void replace(Transaction tx, long file, Map<Key, byte[]> present, Map<Key, byte[]> wanted) {
        Map<Key, byte[]> unwanted = new TreeMap<>(present);
        wanted.forEach((source, value) -> {
            Key key = Key.of(source.type(), file, EntryRows.nameOf(source));
            byte[] old = unwanted.remove(key);
            if (!Arrays.equals(old, value)) {
                tx.put(key, value);
                tx.counters().textBytes += value.length - (old == null ? 0 : old.length);
            }
        });
        unwanted.forEach((key, value) -> {
            tx.delete(key);
            tx.counters().textBytes -= value.length;
        });
    }

    private static boolean mayHave(Descriptor file, Key.Type type) {
        return switch (type) {
            case SYMLINK -> file.kind() == Descriptor.Kind.SYMLINK;
            case XATTRS -> Xattrs.bytesOf(file) > 0;
            case ACL -> Acls.bytesOf(file) > 0;
            default -> true;
        };
    }

    private static void read(Transaction tx, Key first, Map<Key, byte[]> rows) throws CacheMiss {
        if (first.type().access() != Key.Access.ORDERED) {
            byte[] value = tx.get(first);
            if (value != null) {
                rows.put(first, value);
            }
            return;
        }
        Key end = Key.of(first.type(), first.number() + 1);
        for (Key next = first; ; ) {
            Scan scan = tx.scan(next, end, STEP_ROWS);
            scan.rows().forEach(row -> rows.put(row.getKey(), row.getValue()));
            if (scan.exhausted()) {
                return;
            }
            next = scan.rows().get(scan.rows().size() - 1).getKey().successor();
        }
    }
}
