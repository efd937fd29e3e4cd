package org.ftnfs.server.exports;

/** A mistake in an exports file. The message gives the cause and the remedy. */
public final class ExportsException extends Exception {
    private static final long serialVersionUID = 1L;

    private final int line;

    ExportsException(int line, String causeAndRemedy) {
        super(causeAndRemedy);
        this.line = line;
    }

    /** Lines are counted from 1. */
    public int line() {
        return line;
    }
}
