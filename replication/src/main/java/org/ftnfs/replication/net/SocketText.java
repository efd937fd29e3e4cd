package org.ftnfs.replication.net;

import io.netty.util.NetUtil;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.util.regex.Pattern;
import org.apiguardian.api.API;

/** Puts socket addresses and socket errors into the words that an operator's messages use. */
@API(status = API.Status.INTERNAL)
public final class SocketText {
    /** This matches the system call and the address that Netty puts around the system's own words. */
    private static final Pattern NETTY_WORDS = Pattern.compile("^[\\w ]+\\(\\.\\.\\) failed[^:]*: |: \\S*/\\S+:\\d+$");

    private SocketText() {}

    /** Returns {@code HOST:PORT}, or {@code [IPV6]:PORT}, without looking a name up. */
    public static String of(InetSocketAddress address) {
        String host = address.getHostString();
        // The JDK writes an IPv6 address with all its zeros.
        if (address.getAddress() instanceof Inet6Address ip && host.contains(":") && !host.contains("%")) {
            host = NetUtil.toAddressString(ip);
        }
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + address.getPort();
    }

    static String ofFailure(Throwable failure) {
        String message = failure.getMessage();
        return message == null
                ? failure.getClass().getSimpleName()
                : NETTY_WORDS.matcher(message).replaceAll("");
    }
}
