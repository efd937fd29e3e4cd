package org.ftnfs.cli;

/** Ends a command with {@link ExitStatus#USAGE}. The message is one line: the cause, then the remedy. */
final class UsageException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    UsageException(String causeAndRemedy) {
        super(causeAndRemedy);
    }

    UsageException(Exception cause) {
        super(cause.getMessage(), cause);
    }
}
