package org.ftnfs.server.config;

import java.net.InetSocketAddress;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Socket addresses as operators write them: {@code HOST:PORT}, or {@code [IPV6]:PORT}. */
public final class Addresses {
    private static final Pattern HOST_AND_PORT = Pattern.compile("(?:\\[([^\\]\\s]+)]|([^:\\[\\]/\\s]+)):(\\d{1,9})");
    private static final int MAX_PORT = 65_535;

    private Addresses() {}

    /**
     * Parses and resolves an address.
     *
     * @throws IllegalArgumentException with a message for the operator
     */
    public static InetSocketAddress parse(String text) {
        Matcher matcher = HOST_AND_PORT.matcher(text);
        if (!matcher.matches()) {
            throw new IllegalArgumentException("'" + text + "' is not HOST:PORT, such as 10.0.0.1:2049 or [::1]:2049");
        }
        int port = Integer.parseInt(matcher.group(3));
        if (port < 1 || port > MAX_PORT) {
            throw new IllegalArgumentException("port " + port + " is not between 1 and " + MAX_PORT);
        }
        String host = matcher.group(1) != null ? matcher.group(1) : matcher.group(2);
        InetSocketAddress address = new InetSocketAddress(host, port);
        if (address.isUnresolved()) {
            throw new IllegalArgumentException("cannot resolve host '" + host + "'; check it or give an IP address");
        }
        return address;
    }

    public static String format(InetSocketAddress address) {
        return org.ftnfs.replication.net.Addresses.text(address);
    }
}
