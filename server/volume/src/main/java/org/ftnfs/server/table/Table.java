package org.ftnfs.server.table;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.RowObserver;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * Rows of server state, which are replicated, journaled, checkpointed and refilled with the rest of the volume.
 *
 * <p>Writing a row only adds an effect to a transaction. The table and its indexes change when the store applies that
 * effect, and at no other time. So a transaction that is discarded leaves no trace, and a backup's indexes are as
 * current as its rows, which leaves a takeover nothing to rebuild. Code that must read its own writes uses a {@link
 * Draft}.
 */
@API(status = API.Status.INTERNAL)
public final class Table<R> {
    final RowCodec<R> codec;
    final List<Grouping<?, R>> groupings = new ArrayList<>();

    /** This is a live view of the store's rows, among which may be those of other tables. */
    private final Map<Key, byte[]> stored;

    private final List<RowIndex<R>> indexes = new ArrayList<>();
    private int size;
    private @Nullable Key highestKey;

    /** Starts from the rows that the store has recovered. Make one table for the life of the store. */
    public Table(Store store, RowCodec<R> codec) {
        this.codec = codec;
        stored = store.resident(codec.type());
        stored.keySet().stream().filter(codec::owns).forEach(this::count);
        store.observe(codec.type(), new Observer());
    }

    /** Gives the index the present rows in the order of their keys, and from then on every change. */
    public void addIndex(RowIndex<R> index) {
        entries()
                .sorted(Map.Entry.comparingByKey(Comparator.naturalOrder()))
                .forEach(row -> index.onChange(null, codec.decode(row.getKey(), row.getValue())));
        indexes.add(index);
    }

    /** Adds an index of the rows by group. It leaves out a row whose group is null. */
    public <G> Grouping<G, R> groupBy(Function<R, @Nullable G> groupOf) {
        Grouping<G, R> grouping = new Grouping<>(codec, groupOf, null);
        addIndex(grouping);
        groupings.add(grouping);
        return grouping;
    }

    /** Lets go of the indexes, for a table that is given up before its store. */
    public void dropIndexes() {
        indexes.clear();
        groupings.clear();
    }

    public @Nullable R get(Key key) {
        return decode(key, stored.get(key));
    }

    /** Decodes all rows, in no particular order. */
    public Stream<R> rows() {
        return entries().map(row -> codec.decode(row.getKey(), row.getValue()));
    }

    public int size() {
        return size;
    }

    public void put(Transaction tx, R row) {
        tx.put(codec.keyOf(row), codec.encode(row));
    }

    public void delete(Transaction tx, R row) {
        tx.delete(codec.keyOf(row));
    }

    /** Gives the table as the transaction has left it so far. */
    public Draft<R> in(Transaction tx) {
        return new Draft<>(this, tx, highestKey);
    }

    private Stream<Map.Entry<Key, byte[]>> entries() {
        return stored.entrySet().stream().filter(row -> codec.owns(row.getKey()));
    }

    private @Nullable R decode(Key key, byte @Nullable [] value) {
        return value == null ? null : codec.decode(key, value);
    }

    private void count(Key added) {
        size++;
        if (highestKey == null || added.compareTo(highestKey) > 0) {
            highestKey = added;
        }
    }

    private final class Observer implements RowObserver {
        @Override
        public void onChange(Key key, byte @Nullable [] before, byte @Nullable [] after) {
            // A fill or a repair may write a row again as it is, or delete one that is absent.
            if (!codec.owns(key) || Arrays.equals(before, after)) {
                return;
            }
            if (before == null) {
                count(key);
            } else if (after == null) {
                size--;
            }
            R oldRow = decode(key, before);
            R newRow = decode(key, after);
            for (RowIndex<R> index : indexes) {
                index.onChange(oldRow, newRow);
            }
        }

        @Override
        public void onClear() {
            size = 0;
            indexes.forEach(RowIndex::onClear);
        }
    }
}
