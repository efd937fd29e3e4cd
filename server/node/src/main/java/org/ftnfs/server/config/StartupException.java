package org.ftnfs.server.config;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Locale;

/** A reason not to start that the operator can mend. The message is one line: the cause, then the remedy. */
public final class StartupException extends Exception {
    private static final long serialVersionUID = 1L;

    public StartupException(String causeAndRemedy) {
        super(causeAndRemedy);
    }

    public StartupException(String causeAndRemedy, Throwable cause) {
        super(causeAndRemedy, cause);
    }

    /** Explains why the data directory could not be read or written. */
    public static StartupException cannotOpen(Path data, IOException cause) {
        String explanation = String.valueOf(cause.getMessage());
        if (cause instanceof AccessDeniedException) {
            explanation = "permission denied for " + explanation + "; run as its owner, or choose another --data";
        } else if (cause instanceof NoSuchFileException) {
            explanation += " is missing; restore it, or empty the directory to refill it from the peer";
        } else if (!explanation.contains(";")) {
            explanation += "; check --data and its disk";
        }
        return new StartupException("cannot use " + data + ": " + explanation, cause);
    }

    /** Explains why the address given by {@code flag}, such as {@code --listen}, could not be bound. */
    public static StartupException cannotListen(String flag, InetSocketAddress address, Throwable cause) {
        String reason = cause instanceof IOException ? String.valueOf(cause.getMessage()) : cause.toString();
        // The JDK and Netty's native transports report errno only as text.
        String text = reason.toLowerCase(Locale.ROOT);
        String explanation;
        if (text.contains("in use")) {
            explanation = "the port is in use; stop the program that holds it or choose another " + flag;
        } else if (text.contains("permission denied")) {
            explanation = "permission denied; give " + flag + " a port above 1023 or grant CAP_NET_BIND_SERVICE";
        } else if (text.contains("assign requested address")) {
            explanation = "this machine does not have that address; give " + flag + " one that it has";
        } else {
            explanation = reason + "; check " + flag;
        }
        return new StartupException("cannot listen on " + Addresses.format(address) + ": " + explanation, cause);
    }
}
