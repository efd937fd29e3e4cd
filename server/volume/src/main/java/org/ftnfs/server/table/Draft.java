package org.ftnfs.server.table;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * A table and its groupings, with one transaction's changes laid over them.
 *
 * <p>A draft starts from what the transaction holds, and afterwards sees only the writes that go through it. So use it
 * for one operation, and make a new one after a rollback.
 */
@API(status = API.Status.INTERNAL)
public final class Draft<R> {
    private final Table<R> table;
    private final Transaction tx;
    private final Map<Key, Optional<R>> changed = new HashMap<>();
    private final Map<Grouping<?, R>, Grouping<?, R>> overlays = new HashMap<>(4);
    private int size;
    private @Nullable Key highestKey;

    Draft(Table<R> table, Transaction tx, @Nullable Key highestKey) {
        this.table = table;
        this.tx = tx;
        this.highestKey = highestKey;
        size = table.size();
        table.groupings.forEach(grouping -> overlays.put(grouping, grouping.newOverlay()));
        tx.changedRows(table.codec.type()).forEach((key, value) -> {
            if (table.codec.owns(key)) {
                note(key, value.length == 0 ? null : table.codec.decode(key, value));
            }
        });
    }

    public @Nullable R get(Key key) {
        Optional<R> own = changed.get(key);
        return own == null ? table.get(key) : own.orElse(null);
    }

    /** Gives this draft's version of one of the table's groupings. */
    @SuppressWarnings("unchecked") // An overlay has the types of the grouping that made it.
    public <G> Grouping<G, R> view(Grouping<G, R> grouping) {
        return (Grouping<G, R>) Objects.requireNonNull(overlays.get(grouping), "a grouping of another table");
    }

    public int size() {
        return size;
    }

    /** Gives the highest key that the table has had since the node started, or null. Keys above it are unused. */
    public @Nullable Key highestKey() {
        return highestKey;
    }

    public void put(R row) {
        note(table.codec.keyOf(row), row);
        table.put(tx, row);
    }

    /** Deletes a row, which must exist. */
    public void delete(R row) {
        Objects.requireNonNull(note(table.codec.keyOf(row), null), "a row was deleted twice");
        table.delete(tx, row);
    }

    /** Gives the row that was replaced. */
    private @Nullable R note(Key key, @Nullable R after) {
        R before = get(key);
        changed.put(key, Optional.ofNullable(after));
        if (highestKey == null || key.compareTo(highestKey) > 0) {
            highestKey = key;
        }
        if (before != null || after != null) {
            size += (after == null ? 0 : 1) - (before == null ? 0 : 1);
            overlays.values().forEach(overlay -> overlay.onChange(before, after));
        }
        return before;
    }
}
