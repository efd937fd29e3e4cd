package org.ftnfs.server.call;

import java.util.function.LongSupplier;
import org.ftnfs.containerfs.store.Store;

/**
 * Spots a stream of large unstable writes, which a lone node need not journal. The next stable change then has to wait
 * for a checkpoint, so a stream counts only while the volume has had no other change for a while.
 */
final class StreamDetector {
    private static final long MAX_QUIET_NANOS = 1_000_000_000;
    private static final int MIN_TRANSFERS = 2;

    private final LongSupplier nanoClock;
    private final int transferBytes;
    private final long quietNanos;
    private long streamedBytes;
    private long lastStableNanos;

    StreamDetector(Store store, LongSupplier nanoClock) {
        this.nanoClock = nanoClock;
        transferBytes = store.transferBytes();
        quietNanos = Math.min(MAX_QUIET_NANOS, store.flushInterval().toNanos() / 5);
        lastStableNanos = nanoClock.getAsLong();
    }

    /** Counts a change, and tells whether it is part of a stream. */
    boolean onChange(Durability durability, long bytes) {
        long nowNanos = nanoClock.getAsLong();
        if (durability != Durability.UNSTABLE) {
            streamedBytes = 0;
            lastStableNanos = nowNanos;
            return false;
        }
        // Small writes are often committed one by one, which the journal does faster.
        streamedBytes = bytes >= transferBytes / 16 ? streamedBytes + bytes : 0;
        return streamedBytes > (long) MIN_TRANSFERS * transferBytes && nowNanos - lastStableNanos >= quietNanos;
    }
}
