package org.ftnfs.replication.net;

import io.netty.util.NetUtil;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.util.regex.Pattern;

/** Words for addresses and socket errors in messages. */
public final class Addresses {
    /** The system call and the address that Netty puts around the system's own words. */
    private static final Pattern NETTY_WORDS = Pattern.compile("^[\\w ]+\\(\\.\\.\\) failed[^:]*: |: \\S*/\\S+:\\d+$");

    private Addresses() {}

    public static String text(InetSocketAddress address) {
        String host = address.getHostString();
        // The JDK writes an IPv6 address with all its zeros.
        if (address.getAddress() instanceof Inet6Address ip && host.contains(":") && !host.contains("%")) {
            host = NetUtil.toAddressString(ip);
        }
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + address.getPort();
    }

    static String describe(Throwable failure) {
        String message = failure.getMessage();
        return message == null
                ? failure.getClass().getSimpleName()
                : NETTY_WORDS.matcher(message).replaceAll("");
    }
}
