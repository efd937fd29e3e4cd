package org.ftnfs.containerfs.backup;

import org.apiguardian.api.API;

/** Tells that a stream cannot be made, read or applied. The message is a clause that gives the cause. */
@API(status = API.Status.INTERNAL)
public final class BadStream extends Exception {
    private static final long serialVersionUID = 1;

    public BadStream(String cause) {
        super(cause);
    }

    public BadStream(String cause, Throwable origin) {
        super(cause, origin);
    }

    public static void require(boolean condition, String otherwise) throws BadStream {
        if (!condition) {
            throw new BadStream(otherwise);
        }
    }
}
