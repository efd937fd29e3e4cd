package org.ftnfs.replication;

import org.jspecify.annotations.Nullable;

/**
 * Tells a waiting node whether the listed primary is still running, from the marks that it leaves with the arbiter. A
 * copy of a running node's disk has that node's id and nonce, and nothing else would tell the two apart.
 */
final class PrimaryWatch {
    private @Nullable Mark last;
    private long unchangedSinceNanos;
    private long lastAskedAtNanos;
    private boolean hasChanged;

    void onRecord(Arbiter.Known known, long askedAtNanos, long nowNanos) {
        Roles record = known.roles();
        Mark mark = record == null ? null : known.markOf(record.primary().nodeId());
        if (mark != null && !mark.equals(last)) {
            hasChanged = last != null && last.member().equals(mark.member());
            unchangedSinceNanos = nowNanos;
        }
        last = mark;
        lastAskedAtNanos = askedAtNanos;
    }

    /** Tells whether a running primary would have been seen by now. One that leaves no marks cannot be watched. */
    boolean isQuiet() {
        return last == null || lastAskedAtNanos - unchangedSinceNanos >= ArbiterWatch.TWO_CHECKS_NANOS;
    }

    /** Returns the mark that the primary has just left, or null if it was not seen to leave one. */
    @Nullable
    Mark freshMark() {
        return hasChanged && !isQuiet() ? last : null;
    }
}
