package org.ftnfs.server.nfs;

import org.ftnfs.containerfs.FsException;
import org.ftnfs.protocol.nfs.NfsStatus;

/** A call fails with this status, and changes nothing. */
final class Refusal extends Exception {
    private static final long serialVersionUID = 1;

    final NfsStatus status;

    Refusal(NfsStatus status) {
        super(status.name(), null, false, false);
        this.status = status;
    }

    static void unless(boolean condition, NfsStatus status) throws Refusal {
        if (!condition) {
            throw new Refusal(status);
        }
    }

    static NfsStatus statusOf(FsException failure) {
        return switch (failure.reason()) {
            case NO_SUCH_FILE -> NfsStatus.STALE;
            case NO_SUCH_NAME -> NfsStatus.NOENT;
            case NAME_EXISTS -> NfsStatus.EXIST;
            case NOT_A_DIRECTORY -> NfsStatus.NOTDIR;
            case IS_A_DIRECTORY -> NfsStatus.ISDIR;
            case NOT_EMPTY -> NfsStatus.NOTEMPTY;
            case INTO_OWN_SUBTREE -> NfsStatus.INVAL;
            case TOO_MANY_LINKS -> NfsStatus.MLINK;
            case TOO_DEEP -> NfsStatus.NAMETOOLONG;
            case TOO_LARGE -> NfsStatus.FBIG;
        };
    }
}
