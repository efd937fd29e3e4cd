package org.ftnfs.containerfs;

import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/** Reads and writes the resident rows of quotas. Most calls write none, and are spared the index of their effects. */
final class QuotaRows {
    private QuotaRows() {}

    static boolean mayExist(Transaction tx) {
        return tx.changes().mayHaveQuotaRows
                || !tx.store().resident(Key.Type.QUOTA).isEmpty();
    }

    /** Reads a row that only {@link #put} writes. */
    static byte @Nullable [] get(Transaction tx, Key key) {
        return tx.changes().mayHaveQuotaRows
                ? tx.getResident(key)
                : tx.store().resident(key.type()).get(key);
    }

    /** Null deletes the row. */
    static void put(Transaction tx, Key key, byte @Nullable [] value) {
        tx.changes().mayHaveQuotaRows = true;
        if (value == null) {
            tx.delete(key);
        } else {
            tx.put(key, value);
        }
    }
}
