package org.ftnfs.containerfs.store;

import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * Hears of each change to the resident rows of one type as the store applies it, whether it comes from this node, from
 * the peer, from a fill or from a repair.
 *
 * <p>It is called in the middle of a transaction, so it must neither read other rows nor change the store. During a
 * fill the rows arrive in any order, and a row may be put again with the value that it has.
 */
@API(status = API.Status.INTERNAL)
public interface RowObserver {
    /** A null value stands for an absent row. The arrays belong to the store and must not be changed. */
    void onChange(Key key, byte @Nullable [] before, byte @Nullable [] after);

    /** All rows are gone, because a full copy from the peer is about to replace them. */
    void onClear();
}
