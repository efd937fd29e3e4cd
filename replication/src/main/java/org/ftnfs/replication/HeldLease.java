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

    /** The lease is not valid until the first grant. */
    HeldLease(long nowNanos) {
        endNanos = nowNanos;
    }

    void onGrant(Message.Grant grant) {
        long end = grant.askedAtNanos() + (long) (grant.durationNanos() * SAFE_SHARE);
        if (end - endNanos > 0) {
            endNanos = end;
        }
    }

    boolean isValidAt(long nowNanos) {
        return nowNanos - endNanos < 0;
    }
}
