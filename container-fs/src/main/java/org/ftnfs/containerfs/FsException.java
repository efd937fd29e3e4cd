package org.ftnfs.containerfs;

import org.apiguardian.api.API;

/** Tells why an operation is refused. Each protocol maps the reason to a status of its own. */
public final class FsException extends Exception {
    private static final long serialVersionUID = 1;

    public enum Reason {
        /** No file has the id, or the handle is of another volume or of a directory that is no longer exported. */
        NO_SUCH_FILE,
        NO_SUCH_NAME,
        NAME_EXISTS,
        NOT_A_DIRECTORY,
        IS_A_DIRECTORY,
        NOT_EMPTY,
        INTO_OWN_SUBTREE,
        TOO_MANY_LINKS,
        TOO_LARGE,
        /** The answer would take a look at more parent directories than one call may read. */
        TOO_DEEP,
        /** A mode or an export denies the access, or the name cannot be used. POSIX calls this EACCES. */
        ACCESS_DENIED,
        /** Only the owner or root may do this, or nobody may. POSIX calls this EPERM. */
        NOT_PERMITTED,
        INVALID_ARGUMENT,
        NAME_TOO_LONG,
        BAD_COOKIE,
        /** A page is damaged, and could not be repaired. */
        DAMAGED_DATA,
        READ_ONLY,
        /** The two handles of a call belong to different exports. */
        CROSSES_EXPORTS,
        /** The change would take a user, a group or a directory tree beyond its limit. */
        QUOTA_EXCEEDED,
        /** A link or a rename would need more than one file's charge to move to another directory's quota. */
        CROSSES_QUOTA_TREES,
        MALFORMED_HANDLE,
        /** The export admits the client, but not with this security flavor or over this kind of connection. */
        WRONG_SECURITY,
        /** The server cannot find out yet whether the client is admitted, or who the caller is. */
        TRY_LATER,
        /** The file has changed since the client read the attributes on which it made the call depend. */
        CHANGED_MEANWHILE,
        /** The reply that the client allows has no room for even one entry. */
        REPLY_TOO_SMALL,
        /** The operation cannot make a file of this kind. */
        UNSUPPORTED_KIND,
        /** The volume, or a file of this kind, cannot have the attribute. */
        NOT_SUPPORTED
    }

    private final Reason reason;

    @API(status = API.Status.INTERNAL)
    public FsException(Reason reason) {
        super(reason.name(), null, false, false);
        this.reason = reason;
    }

    /** Fails for the reason unless the condition holds. */
    @API(status = API.Status.INTERNAL)
    public static void require(boolean condition, Reason otherwise) throws FsException {
        if (!condition) {
            throw new FsException(otherwise);
        }
    }

    public Reason reason() {
        return reason;
    }
}
