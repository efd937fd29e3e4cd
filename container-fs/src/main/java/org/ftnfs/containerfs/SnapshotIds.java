package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import org.ftnfs.containerfs.store.Key;

/**
 * Chooses the ids of snapshots. Clients keep handles, so an id returns as late as it can. Each epoch has a range of
 * 2^21 numbers. They go on rising from one epoch to the next, but a copy that cannot bound what it has missed moves to
 * the range of its new epoch. An id is the low 32 bits of its number, so the ranges come round after 2,048 epochs.
 */
final class SnapshotIds {
    private static final Key NEXT = Key.of(Key.Type.SNAPSHOT, 3, 0);
    private static final long EPOCH_RANGE = 1 << 21;
    private static final long END = 1L << 32;

    /** A node holds at most this many changed rows, and each new snapshot takes one. */
    private static final long MAX_UNFLUSHED = 1 << 17;

    private SnapshotIds() {}

    static int take(Transaction tx) {
        byte[] value = tx.getResident(NEXT);
        // An earlier epoch may have given ids even if this copy does not have the row.
        long id = value == null ? rangeOf(tx.position().epoch()) : next(value);
        if (id % EPOCH_RANGE == 0) {
            id = Math.max(id, rangeOf(tx.position().epoch()));
        }
        while (id % END == 0 || tx.getResident(Snapshot.keyOf((int) id)) != null) {
            id++;
        }
        save(tx, id + 1);
        return (int) id;
    }

    /** Moves past the ids that this copy may have missed. It writes nothing on a volume that never had a snapshot. */
    static void atEra(Transaction tx, long epoch, FileIds.Copy copy) {
        byte[] value = tx.getResident(NEXT);
        if (value != null && copy != FileIds.Copy.CURRENT) {
            long skipped = next(value) + MAX_UNFLUSHED;
            boolean fits = copy == FileIds.Copy.LACKS_UNFLUSHED && skipped / EPOCH_RANGE == next(value) / EPOCH_RANGE;
            save(tx, fits ? skipped : Math.max(rangeOf(epoch), skipped));
        }
    }

    private static long rangeOf(long epoch) {
        return (epoch - 1) * EPOCH_RANGE;
    }

    private static long next(byte[] value) {
        return ByteBuffer.wrap(value).getLong();
    }

    private static void save(Transaction tx, long next) {
        tx.put(NEXT, ByteBuffer.allocate(Long.BYTES).putLong(next).array());
    }
}
