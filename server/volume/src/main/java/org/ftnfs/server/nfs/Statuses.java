package org.ftnfs.server.nfs;

import org.ftnfs.containerfs.FsException;
import org.ftnfs.protocol.nfs.NfsStatus;

/** Maps each reason for a refusal to its status in NFSv3 and MOUNT. */
final class Statuses {
    private Statuses() {}

    static NfsStatus of(FsException failure) {
        return of(failure.reason());
    }

    static NfsStatus of(FsException.Reason reason) {
        return switch (reason) {
            case NO_SUCH_FILE -> NfsStatus.STALE;
            case NO_SUCH_NAME -> NfsStatus.NOENT;
            case NAME_EXISTS -> NfsStatus.EXIST;
            case NOT_A_DIRECTORY -> NfsStatus.NOTDIR;
            case IS_A_DIRECTORY -> NfsStatus.ISDIR;
            case NOT_EMPTY -> NfsStatus.NOTEMPTY;
            case INTO_OWN_SUBTREE, INVALID_ARGUMENT -> NfsStatus.INVAL;
            case TOO_MANY_LINKS -> NfsStatus.MLINK;
            case TOO_DEEP, NAME_TOO_LONG -> NfsStatus.NAMETOOLONG;
            case TOO_LARGE -> NfsStatus.FBIG;
            case ACCESS_DENIED, WRONG_SECURITY -> NfsStatus.ACCES;
            case NOT_PERMITTED -> NfsStatus.PERM;
            case BAD_COOKIE -> NfsStatus.BAD_COOKIE;
            case DAMAGED_DATA -> NfsStatus.IO;
            case READ_ONLY -> NfsStatus.ROFS;
            case QUOTA_EXCEEDED -> NfsStatus.DQUOT;
            case CROSSES_EXPORTS, CROSSES_QUOTA_TREES -> NfsStatus.XDEV;
            case MALFORMED_HANDLE -> NfsStatus.BADHANDLE;
            case TRY_LATER -> NfsStatus.JUKEBOX;
            case CHANGED_MEANWHILE -> NfsStatus.NOT_SYNC;
            case REPLY_TOO_SMALL -> NfsStatus.TOOSMALL;
            case UNSUPPORTED_KIND -> NfsStatus.BADTYPE;
            case NOT_SUPPORTED -> NfsStatus.NOTSUPP;
        };
    }
}
