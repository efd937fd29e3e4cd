package org.ftnfs.containerfs;

import org.ftnfs.containerfs.store.ObjectId;

/**
 * Chooses file ids. None is ever given twice, because clients keep handles, and they stay below 2^32 while they can,
 * because 32-bit programs fail on larger ones.
 *
 * <p>Ids rise through the common range from one epoch to the next. A node that cannot bound what was given out since
 * its copy was made moves to a range that belongs to its new epoch alone: a small one below 2^32, or a large one above.
 * The first release always moves to the large one, so the two can take turns without a feature.
 */
final class FileIds {
    static final long FIRST = Superblock.ROOT_ID + 1;
    static final long COMMON_END = 3L << 30;
    static final long SMALL_RANGE = 1 << 21;
    static final long LOW_END = 1L << 32;

    /**
     * A client learns an id only when each node that may lead has applied its creation. A node holds at most 2^17
     * changed rows, and a new file takes at least one, so no checkpoint is further behind than this.
     */
    static final long MAX_UNFLUSHED = 1 << 18;

    private static final int LARGE_RANGE_BITS = 40;

    /** What the node that begins an era knows of its copy. */
    enum Copy {
        CURRENT,
        LACKS_UNFLUSHED,
        OF_ANY_AGE
    }

    private FileIds() {}

    /** Gives the first id of an era. {@code next} is the copy's next id. */
    static long atEra(long next, long epoch, Copy copy) {
        if (next >= LOW_END) {
            return largeRangeOf(epoch);
        }
        long skipped = next + (copy == Copy.LACKS_UNFLUSHED ? MAX_UNFLUSHED : 0);
        return copy != Copy.OF_ANY_AGE && skipped < endOfRange(next) ? skipped : ownRangeOf(epoch);
    }

    /** Gives the id that follows this one. */
    static long after(long id, long epoch) {
        if (id + 1 < endOfRange(id)) {
            return id + 1;
        }
        if (id >= LOW_END) {
            throw new IllegalStateException("this epoch has used up its file ids");
        }
        return ownRangeOf(epoch) > id ? ownRangeOf(epoch) : largeRangeOf(epoch);
    }

    /** Gives a bound on the next id of a volume that has reached this epoch. */
    static long endOfEpoch(long epoch) {
        return Math.max(1, epoch) << LARGE_RANGE_BITS;
    }

    private static long endOfRange(long id) {
        if (id < COMMON_END) {
            return COMMON_END;
        }
        long size = id < LOW_END ? SMALL_RANGE : 1L << LARGE_RANGE_BITS;
        return id - id % size + size;
    }

    private static long ownRangeOf(long epoch) {
        long small = COMMON_END + (epoch - 1) * SMALL_RANGE;
        return small < LOW_END ? small : largeRangeOf(epoch);
    }

    private static long largeRangeOf(long epoch) {
        if (epoch >= ObjectId.FIRST_LAYER_STREAM >> LARGE_RANGE_BITS) {
            throw new IllegalStateException("epoch " + epoch + " has no file ids");
        }
        return Math.max(LOW_END, ((epoch - 1) << LARGE_RANGE_BITS) + FIRST);
    }
}
