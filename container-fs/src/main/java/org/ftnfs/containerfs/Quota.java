package org.ftnfs.containerfs;

import org.apiguardian.api.API;

/**
 * A limit, and what counts against it.
 *
 * @param isCounted is false until the files that existed when the quota was set have all been counted
 */
@API(status = API.Status.INTERNAL)
public record Quota(QuotaId id, Usage limit, Usage used, boolean isCounted) {
    /** Tells whether at least this share of either limit is used. */
    public boolean hasReached(double share) {
        return used.bytes() >= share * limit.bytes() || used.files() >= share * limit.files();
    }
}
