package org.ftnfs.server.nfs4.file;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.protocol.nfs4.Status4;

/** Ends an operation with a status. */
@API(status = API.Status.INTERNAL)
public final class Nfs4Exception extends Exception {
    private static final long serialVersionUID = 1;

    private final Status4 status;

    public Nfs4Exception(Status4 status) {
        super(status.name(), null, false, false);
        this.status = status;
    }

    public static Nfs4Exception of(FsException failure) {
        return new Nfs4Exception(statusOf(failure));
    }

    public static void require(boolean condition, Status4 otherwise) throws Nfs4Exception {
        if (!condition) {
            throw new Nfs4Exception(otherwise);
        }
    }

    public static Status4 statusOf(FsException failure) {
        return switch (failure.reason()) {
            case NO_SUCH_FILE -> Status4.STALE;
            case NO_SUCH_NAME -> Status4.NOENT;
            case NAME_EXISTS -> Status4.EXIST;
            case NOT_A_DIRECTORY -> Status4.NOTDIR;
            case IS_A_DIRECTORY -> Status4.ISDIR;
            case NOT_EMPTY -> Status4.NOTEMPTY;
            case INTO_OWN_SUBTREE, INVALID_ARGUMENT, CHANGED_MEANWHILE -> Status4.INVAL;
            case TOO_MANY_LINKS -> Status4.MLINK;
            case TOO_DEEP, NAME_TOO_LONG -> Status4.NAMETOOLONG;
            case TOO_LARGE -> Status4.FBIG;
            case ACCESS_DENIED -> Status4.ACCESS;
            case WRONG_SECURITY -> Status4.WRONGSEC;
            case NOT_PERMITTED -> Status4.PERM;
            case BAD_COOKIE -> Status4.BAD_COOKIE;
            case DAMAGED_DATA -> Status4.IO;
            case READ_ONLY -> Status4.ROFS;
            case CROSSES_EXPORTS, CROSSES_QUOTA_TREES -> Status4.XDEV;
            case MALFORMED_HANDLE -> Status4.BADHANDLE;
            case TRY_LATER -> Status4.DELAY;
            case REPLY_TOO_SMALL -> Status4.TOOSMALL;
            case UNSUPPORTED_KIND -> Status4.BADTYPE;
            case NOT_SUPPORTED -> Status4.ATTRNOTSUPP;
            case QUOTA_EXCEEDED -> Status4.DQUOT;
        };
    }

    public Status4 status() {
        return status;
    }
}
