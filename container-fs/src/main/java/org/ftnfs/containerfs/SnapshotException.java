package org.ftnfs.containerfs;

import org.apiguardian.api.API;

/** Tells an operator in one line why a request about snapshots is refused. The request has changed nothing. */
@API(status = API.Status.INTERNAL)
public final class SnapshotException extends Exception {
    private static final long serialVersionUID = 1;

    public enum Reason {
        NOT_ENABLED,
        BAD_NAME,
        EXISTS,
        UNKNOWN,
        TOO_MANY,
        HELD,
        RESTORE_RUNNING,
        BAD_PATH
    }

    private final Reason reason;

    SnapshotException(Reason reason, String message) {
        super(message, null, false, false);
        this.reason = reason;
    }

    public Reason reason() {
        return reason;
    }
}
