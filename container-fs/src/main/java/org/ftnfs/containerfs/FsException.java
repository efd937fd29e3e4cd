package org.ftnfs.containerfs;

/** An operation that the state of the file system does not allow. Its transaction is discarded. */
public final class FsException extends Exception {
    private static final long serialVersionUID = 1;

    public enum Reason {
        NO_SUCH_FILE,
        NO_SUCH_NAME,
        NAME_EXISTS,
        NOT_A_DIRECTORY,
        IS_A_DIRECTORY,
        NOT_EMPTY,
        INTO_OWN_SUBTREE,
        TOO_MANY_LINKS,
        TOO_LARGE,
        TOO_DEEP
    }

    private final Reason reason;

    FsException(Reason reason) {
        super(reason.name(), null, false, false);
        this.reason = reason;
    }

    public Reason reason() {
        return reason;
    }
}
