package org.ftnfs.containerfs;

import org.apiguardian.api.API;

/**
 * How far a volume has come in giving out file ids. A copy of its files under the same ids must go on from there. The
 * next id alone is not enough, because some ranges of ids belong to epochs, and the copy has epochs of its own.
 *
 * @param epoch the last epoch whose ranges may have been used
 */
@API(status = API.Status.INTERNAL)
public record IdMark(long nextId, long epoch) {
    /** A promoted mirror leaves this many ids and epochs to its source, which may have gone on unseen. */
    static final long SKIPPED_IDS = 1 << 24;

    static final long SKIPPED_EPOCHS = 32;

    /** Half of all epochs that have file ids are left to the volume that takes a mark. */
    private static final long MAX_EPOCH = 1 << 21;

    public static IdMark of(Transaction tx) {
        Superblock.Counters counters = Superblock.Counters.decode(tx.getResident(Superblock.COUNTERS));
        return new IdMark(counters.nextId, tx.position().epoch() + counters.epochOffset);
    }

    /** Tells whether a volume can have had this mark. Check one that comes from outside before it is used. */
    public boolean isValid() {
        return epoch >= 0 && epoch <= MAX_EPOCH && nextId >= FileIds.FIRST && nextId <= FileIds.endOfEpoch(epoch);
    }

    /** Sees to it that this volume gives no id that the marked one had given. */
    public void continueIn(Transaction tx) {
        Superblock.Counters counters = tx.counters();
        counters.nextId = Math.max(counters.nextId, nextId);
        counters.epochOffset =
                Math.max(counters.epochOffset, epoch + 1 - tx.position().epoch());
    }

    /** Moves past the ids that the source of this volume's files may have given since its last mark. */
    public static void skipAhead(Transaction tx) {
        Superblock.Counters counters = tx.counters();
        counters.epochOffset += SKIPPED_EPOCHS;
        long skipped = counters.nextId + SKIPPED_IDS;
        long epoch = tx.position().epoch() + counters.epochOffset;
        counters.nextId =
                skipped < FileIds.COMMON_END ? skipped : FileIds.atEra(counters.nextId, epoch, FileIds.Copy.OF_ANY_AGE);
    }
}
