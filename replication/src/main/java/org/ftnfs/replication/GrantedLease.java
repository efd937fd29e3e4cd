package org.ftnfs.replication;

import java.util.function.LongSupplier;

/**
 * The backup's side of the lease: its promise not to claim before a certain time. {@link HeldLease} is the other side.
 *
 * <p>The promise outlives the backup's role, so a node that has gone back to waiting still keeps it. It need not
 * outlive the process: a node that has restarted claims from a record of two nodes only after the other has said that
 * it is waiting too, or after a promotion, which first waits for one failure timeout.
 */
final class GrantedLease {
    private final LongSupplier nanoClock;
    private final long maxNanos;
    private long endNanos;

    GrantedLease(LongSupplier nanoClock, long maxNanos) {
        this.nanoClock = nanoClock;
        this.maxNanos = maxNanos;
        endNanos = nanoClock.getAsLong();
    }

    /** Grants a lease from now on, and returns its duration. A short one does not end a longer one that still runs. */
    long renew(long wantedNanos) {
        long durationNanos = Math.max(0, Math.min(wantedNanos, maxNanos));
        long end = nanoClock.getAsLong() + durationNanos;
        if (end - endNanos > 0) {
            endNanos = end;
        }
        return durationNanos;
    }

    /** Ends the lease at once. This is safe only when its holder has said that it no longer replies. */
    void onReturned() {
        endNanos = nanoClock.getAsLong();
    }

    boolean isOver() {
        return nanoClock.getAsLong() - endNanos >= 0;
    }
}
