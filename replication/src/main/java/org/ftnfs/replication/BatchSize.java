package org.ftnfs.replication;

/**
 * Decides how many transactions go to the backup together. Clients whose replies leave together also call again
 * together. If all their transactions made one batch, each node would be idle while the other works on it. So a batch
 * ends at half of the most that were unacknowledged lately, and the nodes work on one half each. Smaller batches would
 * cost more system calls and gain no more.
 */
final class BatchSize {
    private static final int TRANSACTIONS_PER_PERIOD = 256;

    private int inBatch;
    private int inPeriod;
    private int peak;
    private int lastPeak;

    /** Counts a transaction, with which this many are unacknowledged, and tells whether it ends its batch. */
    boolean isFullAfterAdding(int unacknowledged) {
        peak = Math.max(peak, unacknowledged);
        if (++inPeriod == TRANSACTIONS_PER_PERIOD) {
            inPeriod = 0;
            lastPeak = peak;
            peak = 0;
        }
        inBatch = Math.min(inBatch + 1, unacknowledged);
        if (inBatch < Math.max(peak, lastPeak) / 2) {
            return false;
        }
        inBatch = 0;
        return true;
    }
}
