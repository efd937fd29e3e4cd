package org.ftnfs.containerfs;

import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * The attributes that a caller wants a file to have. Null leaves one as it is, and so does an id of -1.
 *
 * @param umask is taken from the mode of a new file, unless its directory has a default ACL
 * @param acl is set after the mode, and so wins over it; {@link Acl#NONE} removes an ACL
 */
@API(status = API.Status.INTERNAL)
public record NewAttributes(
        @Nullable Integer mode,
        @Nullable Integer uid,
        @Nullable Integer gid,
        @Nullable Long size,
        @Nullable Time atime,
        @Nullable Time mtime,
        int umask,
        @Nullable Acl acl,
        @Nullable Acl defaultAcl) {
    public static final NewAttributes NONE = new NewAttributes(null, null, null, null, null, null);

    /** A time to set. {@code nanos} counts from 1970, and matters only if the time is {@link Source#GIVEN}. */
    public record Time(Source source, long nanos) {
        public static final Time NOW = new Time(Source.SERVER, 0);

        /** This stands for a given time that is no time. Other faults of the same call are reported before it. */
        public static final Time MALFORMED = new Time(Source.MALFORMED, 0);

        public enum Source {
            SERVER,
            GIVEN,
            MALFORMED
        }

        public static Time at(long nanos) {
            return new Time(Source.GIVEN, nanos);
        }
    }

    public NewAttributes(
            @Nullable Integer mode,
            @Nullable Integer uid,
            @Nullable Integer gid,
            @Nullable Long size,
            @Nullable Time atime,
            @Nullable Time mtime) {
        this(mode, uid, gid, size, atime, mtime, 0, null, null);
    }

    public NewAttributes withMode(int newMode) {
        return new NewAttributes(newMode, uid, gid, size, atime, mtime, umask, acl, defaultAcl);
    }

    public NewAttributes withOwner(int newUid, int newGid) {
        return new NewAttributes(mode, newUid, newGid, size, atime, mtime, umask, acl, defaultAcl);
    }

    public NewAttributes withSize(long newSize) {
        return new NewAttributes(mode, uid, gid, newSize, atime, mtime, umask, acl, defaultAcl);
    }

    public NewAttributes withTimes(@Nullable Time newAtime, @Nullable Time newMtime) {
        return new NewAttributes(mode, uid, gid, size, newAtime, newMtime, umask, acl, defaultAcl);
    }

    public NewAttributes withUmask(int newUmask) {
        return new NewAttributes(mode, uid, gid, size, atime, mtime, newUmask, acl, defaultAcl);
    }

    public NewAttributes withAcls(@Nullable Acl access, @Nullable Acl defaults) {
        return new NewAttributes(mode, uid, gid, size, atime, mtime, umask, access, defaults);
    }
}
