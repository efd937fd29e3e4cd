package org.ftnfs.protocol.portmap;

import java.net.Inet6Address;
import java.net.InetAddress;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.ftnfs.protocol.client.Portmap;

/** The transports, by their names in RFC 5665. */
public enum Netid {
    TCP,
    UDP,
    TCP6,
    UDP6;

    /** Returns the transports by which a listener on this address is reached. A wildcard takes both families. */
    public static List<Netid> reaching(InetAddress address) {
        return Arrays.stream(values())
                .filter(netid -> address.isAnyLocalAddress() || netid.isIpv6() == address instanceof Inet6Address)
                .toList();
    }

    static Netid of(InetAddress address, boolean datagram) {
        if (address instanceof Inet6Address) {
            return datagram ? UDP6 : TCP6;
        }
        return datagram ? UDP : TCP;
    }

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    boolean isIpv6() {
        return this == TCP6 || this == UDP6;
    }

    public boolean isDatagram() {
        return this == UDP || this == UDP6;
    }

    int protocol() {
        return isDatagram() ? Portmap.UDP : Portmap.TCP;
    }

    String wildcard() {
        return isIpv6() ? "::" : "0.0.0.0";
    }
}
