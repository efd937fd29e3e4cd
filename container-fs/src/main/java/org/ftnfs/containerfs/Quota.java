package org.ftnfs.containerfs;

import org.apiguardian.api.API;
import org.ftnfs.diskdriver.Page;

/**
 * A limit, and what counts against it.
 *
 * @param isCounted is false until the files that existed when the quota was set have all been counted
 */
@API(status = API.Status.INTERNAL)
public record Quota(QuotaId id, Usage limit, Usage used, boolean isCounted) {
    /** Tells whether there is no room for another page, or for another file. */
    public boolean isFull() {
        return limit.bytes() - used.bytes() < Page.BYTES || used.files() >= limit.files();
    }

    /** Tells whether the quota is full, or at least this share of either limit is used. */
    public boolean hasReached(double share) {
        return isFull() || used.bytes() >= share * limit.bytes() || used.files() >= share * limit.files();
    }
}
