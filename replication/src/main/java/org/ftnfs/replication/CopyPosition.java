package org.ftnfs.replication;

import java.time.Instant;
import java.util.Comparator;

/**
 * Says how far one copy of the volume has come, in the terms that an operator is shown.
 *
 * @param epoch zero for a node of the first release
 * @param wallNanos when the copy was last known to be current, or zero if that is unknown
 */
record CopyPosition(long epoch, long sequence, long wallNanos) {
    private static final Comparator<CopyPosition> ORDER =
            Comparator.comparingLong(CopyPosition::epoch).thenComparingLong(CopyPosition::sequence);

    static CopyPosition of(Mark mark) {
        return new CopyPosition(mark.epoch(), mark.sequence(), mark.wallNanos());
    }

    /** The first release does not tell its epoch, so its copies are compared by sequence number alone. */
    boolean isNewerThan(CopyPosition other) {
        return (epoch == 0 || other.epoch == 0) ? sequence > other.sequence : ORDER.compare(this, other) > 0;
    }

    /** Returns a sentence, without its full stop, that sets this node's copy beside the other node's. */
    String describeBeside(CopyPosition other) {
        String order = isNewerThan(other) ? "newer than" : other.isNewerThan(this) ? "older than" : "as new as";
        return "This copy (%s) is %s the other node's (%s)".formatted(this, order, other);
    }

    @Override
    public String toString() {
        return (epoch == 0 ? "" : "epoch " + epoch + ", ") + "position " + sequence
                + (wallNanos == 0 ? "" : ", " + Instant.ofEpochSecond(wallNanos / 1_000_000_000));
    }
}
