package org.ftnfs.server.table;

import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * Something that is derived from the applied rows of one {@link Table}.
 *
 * <p>An index hears of a row in the middle of a transaction or a fill. A fill brings rows in any order and mixes them
 * with stale ones, so an index must not read other tables, and must tolerate rows that contradict each other.
 */
@API(status = API.Status.INTERNAL)
public interface RowIndex<R> {
    /** Takes in a change to one key. Null stands for an absent row, and the two are never both null. */
    void onChange(@Nullable R before, @Nullable R after);

    /** Forgets all rows, because a full copy from the peer is about to replace them. */
    void onClear();
}
