package org.ftnfs.server.nfs4;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.table.RowIndex;
import org.ftnfs.server.table.Table;
import org.ftnfs.server.table.Tally;
import org.jspecify.annotations.Nullable;

/**
 * The opens of all clients. There may be a million, so its indexes share one object for each row, and are sorted sets
 * instead of the groupings that smaller tables use.
 */
final class OpenTable implements RowIndex<OpenRow> {
    private static final Comparator<OpenRow> BY_FILE = Comparator.comparingLong(OpenRow::file)
            .thenComparingLong(OpenRow::client)
            .thenComparingLong(OpenRow::owner)
            .thenComparingLong(OpenRow::id);
    private static final Comparator<OpenRow> BY_CLIENT =
            Comparator.comparingLong(OpenRow::client).thenComparingLong(OpenRow::id);

    final Table<OpenRow> table;
    private final NavigableSet<OpenRow> byFile = new TreeSet<>(BY_FILE);
    private final NavigableSet<OpenRow> byClient = new TreeSet<>(BY_CLIENT);

    /** An open that denies nothing can conflict only with these, however many clients have the file open. */
    private final NavigableSet<OpenRow> denying = new TreeSet<>(BY_FILE);

    private final Tally<Long, OpenRow> countsByClient;

    OpenTable(Store store) {
        table = new Table<>(store, OpenRow.CODEC);
        table.addIndex(this);
        countsByClient = new Tally<>(table, OpenRow::client, open -> 1);
    }

    /** Goes by the applied rows, and costs next to nothing on a volume without opens. */
    boolean isOpen(long file) {
        if (byFile.isEmpty()) {
            return false;
        }
        OpenRow first = byFile.ceiling(least(file, Long.MIN_VALUE, Long.MIN_VALUE));
        return first != null && first.file() == file;
    }

    boolean isOpen(Transaction tx, long file) {
        return first(tx, byFile, least(file, Long.MIN_VALUE, Long.MIN_VALUE), open -> open.file() == file, open -> true)
                != null;
    }

    @Nullable
    OpenRow find(Transaction tx, long file, long client, long owner) {
        Predicate<OpenRow> isOwners = open -> open.file() == file && open.client() == client && open.owner() == owner;
        return first(tx, byFile, least(file, client, owner), isOwners, open -> true);
    }

    /** Gives an open of the file that conflicts with these masks and is not exempt. */
    @Nullable
    OpenRow conflict(Transaction tx, long file, int access, int deny, Predicate<OpenRow> exempt) {
        return first(
                tx,
                deny == 0 ? denying : byFile,
                least(file, Long.MIN_VALUE, Long.MIN_VALUE),
                open -> open.file() == file,
                open -> open.excludes(access, deny) && !exempt.test(open));
    }

    /** Gives a client's first applied opens. */
    List<OpenRow> ofClient(long client, int limit) {
        List<OpenRow> opens = new ArrayList<>();
        for (OpenRow open : byClient.tailSet(least(0, client, 0), true)) {
            if (open.client() != client || opens.size() == limit) {
                break;
            }
            opens.add(open);
        }
        return opens;
    }

    /** Counts the client's applied opens. */
    int countOf(long client) {
        return countsByClient.of(client);
    }

    Stream<OpenRow> denying() {
        return denying.stream();
    }

    @Override
    public void onChange(@Nullable OpenRow before, @Nullable OpenRow after) {
        if (before != null) {
            byFile.remove(before);
            byClient.remove(before);
            denying.remove(before);
        }
        if (after != null) {
            byFile.add(after);
            byClient.add(after);
            if (after.deny() != 0) {
                denying.add(after);
            }
        }
    }

    @Override
    public void onClear() {
        byFile.clear();
        byClient.clear();
        denying.clear();
    }

    private static OpenRow least(long file, long client, long owner) {
        return new OpenRow(Long.MIN_VALUE, file, client, owner, 0, 0, (char) 0);
    }

    /** Searches a stretch of an index, with the transaction's own changes laid over it. */
    private static @Nullable OpenRow first(
            Transaction tx,
            NavigableSet<OpenRow> index,
            OpenRow from,
            Predicate<OpenRow> within,
            Predicate<OpenRow> wanted) {
        Map<Key, byte[]> own = tx.hasEffects() ? tx.changedRows(Key.Type.OPEN) : Map.of();
        for (Map.Entry<Key, byte[]> row : own.entrySet()) {
            OpenRow open = row.getValue().length == 0 ? null : OpenRow.CODEC.decode(row.getKey(), row.getValue());
            if (open != null && within.test(open) && wanted.test(open)) {
                return open;
            }
        }
        for (OpenRow open : index.tailSet(from, true)) {
            if (!within.test(open)) {
                break;
            }
            if (wanted.test(open) && !own.containsKey(OpenRow.CODEC.keyOf(open))) {
                return open;
            }
        }
        return null;
    }
}
