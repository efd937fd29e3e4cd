package org.ftnfs.server.nfs4;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * Tells how long each client has been silent. Leases are in memory only, so a new primary gives everyone a whole one.
 * Their clock stands still while the node cannot answer, because clients do not renew while they wait for a reply.
 */
final class Leases {
    /** Clients are told of a short lease, so that an idle one soon finds a new primary. */
    static final int ADVERTISED_SECONDS = 10;

    static final long HONOURED_NANOS = TimeUnit.SECONDS.toNanos(90);

    /** A client whose state nobody wants keeps it for this long. */
    static final long COURTESY_NANOS = TimeUnit.HOURS.toNanos(24);

    /** A longer pause between two ticks means that the process was frozen. */
    private static final long MAX_STEP_NANOS = TimeUnit.SECONDS.toNanos(1);

    private final LongSupplier nanoClock;
    private final Map<Long, long[]> renewedAt = new HashMap<>();
    private long lastTickNanos;
    private long servedNanos;

    Leases(LongSupplier nanoClock) {
        this.nanoClock = nanoClock;
        lastTickNanos = nanoClock.getAsLong();
    }

    void tick(boolean serving) {
        long now = nanoClock.getAsLong();
        servedNanos += serving ? Math.min(now - lastTickNanos, MAX_STEP_NANOS) : 0;
        lastTickNanos = now;
    }

    /** Gives the time for which this term has served. */
    long nowNanos() {
        return servedNanos;
    }

    void renew(long client) {
        renewedAt.computeIfAbsent(client, id -> new long[1])[0] = servedNanos;
    }

    void forget(long client) {
        renewedAt.remove(client);
    }

    long silentNanos(long client) {
        long[] renewed = renewedAt.get(client);
        return servedNanos - (renewed == null ? 0 : renewed[0]);
    }

    boolean hasLapsed(long client) {
        return silentNanos(client) >= HONOURED_NANOS;
    }
}
