package org.ftnfs.server.nfs4;

import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.function.ToLongFunction;
import org.ftnfs.server.table.RowIndex;
import org.ftnfs.server.table.Table;
import org.jspecify.annotations.Nullable;

/** Holds a table's applied rows decoded, for the tables that every call reads. */
final class ById<R> implements RowIndex<R> {
    private final ToLongFunction<R> idOf;
    private final Map<Long, R> rows = new HashMap<>();

    ById(Table<R> table, ToLongFunction<R> idOf) {
        this.idOf = idOf;
        table.addIndex(this);
    }

    @Nullable
    R get(long id) {
        return rows.get(id);
    }

    Collection<R> all() {
        return rows.values();
    }

    @Override
    public void onChange(@Nullable R before, @Nullable R after) {
        if (after != null) {
            rows.put(idOf.applyAsLong(after), after);
        } else if (before != null) {
            rows.remove(idOf.applyAsLong(before));
        }
    }

    @Override
    public void onClear() {
        rows.clear();
    }
}
