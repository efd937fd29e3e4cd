package org.ftnfs.replication.etcd;

import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Roles;
import org.jspecify.annotations.Nullable;

/**
 * Decides which marks are worth a revision, since etcd keeps every revision until it is compacted. A lone node's marks
 * are all stored: it holds the only copy, and they show that it is running.
 */
final class MarkPacing {
    private static final long PAIRED_PAUSE_NANOS = 30_000_000_000L;

    private @Nullable Mark last;
    private long lastAtNanos;

    boolean isDue(Mark mark, Roles record, long nowNanos) {
        return record.backup() == null
                || last == null
                || last.epoch() != mark.epoch()
                || (last.sequence() != mark.sequence() && nowNanos - lastAtNanos >= PAIRED_PAUSE_NANOS);
    }

    void onStored(Mark mark, long nowNanos) {
        last = mark;
        lastAtNanos = nowNanos;
    }
}
