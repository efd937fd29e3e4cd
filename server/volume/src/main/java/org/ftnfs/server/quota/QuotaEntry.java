package org.ftnfs.server.quota;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Quota;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Usage;

/**
 * What one user, group or directory uses and may use, as the admin port gives it.
 *
 * @param id a uid, a gid, or a directory's inode number
 * @param path is empty unless this is a directory whose path was found
 */
@API(status = API.Status.INTERNAL)
public record QuotaEntry(
        String kind, long id, String path, long bytes, long files, long maxBytes, long maxFiles, State state) {
    public static final long NO_LIMIT = -1;

    public enum State {
        /** The figures still lack some of the files that existed when the quota was set. */
        @JsonProperty("counting")
        COUNTING,
        @JsonProperty("ok")
        OK,
        @JsonProperty("full")
        FULL
    }

    public static QuotaEntry withoutLimit(QuotaId id, Usage used) {
        return of(new Quota(id, Usage.UNLIMITED, used, true), "");
    }

    static QuotaEntry of(Quota quota, String path) {
        return new QuotaEntry(
                quota.id().kind().label(),
                quota.id().number(),
                path,
                quota.used().bytes(),
                quota.used().files(),
                shown(quota.limit().bytes()),
                shown(quota.limit().files()),
                !quota.isCounted() ? State.COUNTING : quota.isFull() ? State.FULL : State.OK);
    }

    private static long shown(long limit) {
        return limit == Usage.NO_LIMIT ? NO_LIMIT : limit;
    }
}
