package org.ftnfs.server.lock;

import org.apiguardian.api.API;

/**
 * Whose lock it is. The table only compares owners, so that NLM and NFSv4 can share it.
 *
 * @param holder the id of an NLM host, or that of an NFSv4 client with the sign bit set
 * @param process NLM's process number, or a digest of the NFSv4 lock owner's name
 */
@API(status = API.Status.INTERNAL)
public record LockOwner(long holder, long process) {
    /** The client's id must be positive, and less than the largest {@code long}. */
    public static LockOwner ofSession(long client, long digest) {
        return new LockOwner(client | Long.MIN_VALUE, digest);
    }

    /** Tells whether the owner belongs to a client of NFSv4. */
    public boolean isOfSession() {
        return holder < Hosts.UNKNOWN;
    }

    public long client() {
        return holder & Long.MAX_VALUE;
    }
}
