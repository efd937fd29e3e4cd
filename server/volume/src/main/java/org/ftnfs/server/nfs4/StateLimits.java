package org.ftnfs.server.nfs4;

import org.apiguardian.api.API;

/** How much state the clients of NFSv4 may have. None can take all of it from the others. */
@API(status = API.Status.INTERNAL)
public record StateLimits(int clients, int opens, int lockOwners) {
    public static final StateLimits FULL = new StateLimits(16_384, 1 << 20, 65_536);
    static final int SESSIONS_PER_CLIENT = 8;
    static final int LOCKS_PER_CLIENT = 32_768;
    static final int SLOTS = 64;
    static final int OPERATIONS = 32;
    static final int CACHED_REPLY_BYTES = 8 << 10;

    /** This much heap gives the full limits. The state then takes less than half of it. */
    private static final long FULL_HEAP_BYTES = 1L << 30;

    /** A lock owner's name is counted as one more lock owner for each time that it has this many bytes. */
    static final int NAME_BYTES_PER_LOCK_OWNER = 256;

    public static StateLimits forHeap(long heapBytes) {
        double share = Math.min(1, (double) heapBytes / FULL_HEAP_BYTES);
        return new StateLimits(
                (int) (FULL.clients * share), (int) (FULL.opens * share), (int) (FULL.lockOwners * share));
    }

    int sessions() {
        return 2 * clients;
    }

    /** Many clients may share one address behind a router or a redirector. */
    int clientsPerAddress() {
        return clients - clients / 4;
    }

    int lockOwnersPerClient() {
        return lockOwners / 2;
    }

    int opensPerClient() {
        return opens / 2;
    }
}
