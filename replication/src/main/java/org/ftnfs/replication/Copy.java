package org.ftnfs.replication;

import java.time.Instant;
import java.util.Comparator;

/**
 * How far one copy of the volume has come, as an operator is told.
 *
 * @param wallNanos when it was last known to be current, or zero
 */
record Copy(long epoch, long sequence, long wallNanos) {
    private static final Comparator<Copy> ORDER =
            Comparator.comparingLong(Copy::epoch).thenComparingLong(Copy::sequence);

    static Copy of(Mark mark) {
        return new Copy(mark.epoch(), mark.sequence(), mark.wallNanos());
    }

    /** The first release does not tell its epoch. */
    boolean isNewerThan(Copy other) {
        return (epoch == 0 || other.epoch == 0) ? sequence > other.sequence : ORDER.compare(this, other) > 0;
    }

    /** A sentence, without its full stop, that sets this node's copy beside the other node's. */
    String beside(Copy other) {
        String order = isNewerThan(other) ? "newer than" : other.isNewerThan(this) ? "older than" : "as new as";
        return "This copy (%s) is %s the other node's (%s)".formatted(this, order, other);
    }

    @Override
    public String toString() {
        return (epoch == 0 ? "" : "epoch " + epoch + ", ") + "position " + sequence
                + (wallNanos == 0 ? "" : ", " + Instant.ofEpochSecond(wallNanos / 1_000_000_000));
    }
}
