package org.ftnfs.replication;

/**
 * The primary's side of the lease: the time until which the backup will not claim. It is counted from the moment at
 * which the primary asked, which is before the backup began to count its {@link GrantedLease}. A grant that was delayed
 * on its way is therefore only shorter, and never ends later here than there.
 */
final class HeldLease {
    /** Each of the two clocks may drift by 1%. */
    private static final double SAFE_SHARE = 0.98;

    private long endNanos;

    /** This is the longest time that a recent grant took to come. It fades by an eighth with each grant. */
    private long slowestNanos;

    /** The lease is not valid until the first grant. */
    HeldLease(long nowNanos) {
        endNanos = nowNanos;
    }

    /**
     * Returns the length of lease to ask for. A short one makes a takeover quick, but it must last until the next grant
     * has come, however slow the link is.
     */
    long wantedNanos(long leastNanos, long heartbeatNanos) {
        return Math.max(leastNanos, heartbeatNanos + 2 * slowestNanos);
    }

    void onGrant(Message.Grant grant, long nowNanos) {
        slowestNanos = Math.max(nowNanos - grant.askedAtNanos(), slowestNanos - slowestNanos / 8);
        long end = grant.askedAtNanos() + (long) (grant.durationNanos() * SAFE_SHARE);
        if (end - endNanos > 0) {
            endNanos = end;
        }
    }

    boolean isValidAt(long nowNanos) {
        return nowNanos - endNanos < 0;
    }
}
