package org.ftnfs.containerfs;

import org.apiguardian.api.API;

/** Allocated bytes and a number of files: what is used, a change to that, or a limit on it. */
@API(status = API.Status.INTERNAL)
public record Usage(long bytes, long files) {
    public static final long NO_LIMIT = Long.MAX_VALUE;
    public static final Usage ZERO = new Usage(0, 0);
    public static final Usage UNLIMITED = new Usage(NO_LIMIT, NO_LIMIT);

    public Usage plus(Usage other) {
        return new Usage(bytes + other.bytes, files + other.files);
    }

    Usage negated() {
        return new Usage(-bytes, -files);
    }
}
