package org.ftnfs.server.config;

import java.io.IOException;
import java.net.InetSocketAddress;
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
