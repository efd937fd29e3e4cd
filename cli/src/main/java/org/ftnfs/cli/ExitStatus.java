package org.ftnfs.cli;

final class ExitStatus {
    static final int FINE = 0;
    /** The command failed, was refused, or found something wrong. */
    static final int FAULT = 1;
    /** There is a mistake on the command line, or in a file that it names. */
    static final int USAGE = 2;

    private ExitStatus() {}
}
