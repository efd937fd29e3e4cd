package org.ftnfs.server.config;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.SocketText;

/** Socket addresses as operators write them: {@code HOST:PORT}, or {@code [IPV6]:PORT}. */
public final class Addresses {
    private static final Pattern HOST_AND_PORT = Pattern.compile("(?:\\[([^\\]\\s]+)]|([^:\\[\\]/\\s]+)):(\\d{1,9})");

    /** Digits and dots alone are a mistyped address, which will never resolve. */
    private static final Pattern HOST_NAME = Pattern.compile("(?![0-9.]+$)\\w[\\w.-]{0,252}");

    private static final int MAX_PORT = 65_535;

    private Addresses() {}

    /**
     * Parses and resolves an address.
     *
     * @throws IllegalArgumentException with a message for the operator, and an {@link UnknownHostException} as its
     *     cause if the name may resolve later
     */
    public static InetSocketAddress parse(String text) {
        InetSocketAddress address = parsePartner(text);
        if (address.isUnresolved()) {
            String host = address.getHostString();
            throw new IllegalArgumentException(cannotResolve(host), new UnknownHostException(host));
        }
        return address;
    }

    /** Parses the address of a machine that the node calls. A name that does not resolve yet stays unresolved. */
    @API(status = API.Status.INTERNAL)
    public static InetSocketAddress parsePartner(String text) {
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
        if (address.isUnresolved() && !HOST_NAME.matcher(host).matches()) {
            throw new IllegalArgumentException(cannotResolve(host));
        }
        return address;
    }

    /** Parses {@code HOST:PORT} without blocking, so a name stays unresolved. Any other text gives nothing. */
    @API(status = API.Status.INTERNAL)
    public static Optional<InetSocketAddress> withoutLookup(String text) {
        Matcher matcher = HOST_AND_PORT.matcher(text);
        if (!matcher.matches() || Integer.parseInt(matcher.group(3)) > MAX_PORT) {
            return Optional.empty();
        }
        int port = Integer.parseInt(matcher.group(3));
        String host = matcher.group(1) != null ? matcher.group(1) : matcher.group(2);
        InetAddress literal = NetUtil.createInetAddressFromIpAddressString(host);
        return Optional.of(
                literal == null
                        ? InetSocketAddress.createUnresolved(host, port)
                        : new InetSocketAddress(literal, port));
    }

    private static String cannotResolve(String host) {
        return "cannot resolve host '" + host + "'; check it or give an IP address";
    }

    public static String format(InetSocketAddress address) {
        return SocketText.of(address);
    }
}
