package org.ftnfs.protocol.xdr;

/** The bytes are not a valid encoding. It has no stack trace, because any client can cause it at will. */
public final class XdrException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public XdrException(String message) {
        super(message, null, false, false);
    }
}
