package org.ftnfs.cli;

final class ExitStatus {
    static final int FINE = 0;
    /** A fault, a refusal or a finding. */
    static final int FAULT = 1;
    /** A mistake on the command line, or in a file that it names. */
    static final int USAGE = 2;

    private ExitStatus() {}
}
