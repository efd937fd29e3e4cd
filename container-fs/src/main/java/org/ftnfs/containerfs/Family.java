package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;

/**
 * The row of all page maps that descend from one file. While it exists, the stream with its number belongs to these
 * maps, and not to a file with that id.
 *
 * @param basePages the maps have no page of that stream from this one on
 * @param loanDepth the depth of the deepest {@link Loan} that any of the maps has had, or zero
 */
record Family(long basePages, int loanDepth) {
    /** The value of a family's row in the cleaner's queue once its last root is gone. Any other is a fold's cursor. */
    static final long ENDED = -1;

    static Key keyOf(long family) {
        return Key.of(Key.Type.FAMILY, family);
    }

    /** Gives the key of the family's own row in the cleaner's queue, which follows those of its nodes. */
    static Key workKeyOf(long family) {
        return Key.of(Key.Type.MAP_WORK, family, new byte[] {-1});
    }

    static Family of(Transaction tx, long family) throws CacheMiss {
        byte[] value = tx.get(keyOf(family));
        if (value == null) {
            throw new IllegalStateException("family " + family + " is missing");
        }
        return decode(value);
    }

    static boolean exists(Transaction tx, long family) throws CacheMiss {
        return !tx.isNew(family)
                ? tx.get(keyOf(family)) != null
                : tx.changedRows(Key.Type.FAMILY).containsKey(keyOf(family));
    }

    static Family decode(byte[] value) {
        ByteBuffer in = ByteBuffer.wrap(value);
        return new Family(in.getLong(), in.get());
    }

    void save(Transaction tx, long family) {
        ByteBuffer out = ByteBuffer.allocate(Long.BYTES + 1);
        tx.put(keyOf(family), out.putLong(basePages).put((byte) loanDepth).array());
    }
}
