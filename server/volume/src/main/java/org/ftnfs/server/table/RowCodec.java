package org.ftnfs.server.table;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Key;

/** How the rows of one {@link Table} are stored. The keys and values are part of the disk and link formats. */
@API(status = API.Status.INTERNAL)
public interface RowCodec<R> {
    /** Gives the type of the table's keys, which must be a resident one. */
    Key.Type type();

    /** Tells whether a key of that type is this table's, for tables that share a type. */
    default boolean owns(Key key) {
        return true;
    }

    Key keyOf(R row);

    byte[] encode(R row);

    /** Decodes a row that this or any earlier release wrote. It runs on the backup too, so it should be cheap. */
    R decode(Key key, byte[] value);
}
