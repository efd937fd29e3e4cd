package org.ftnfs.server.discovery;

import io.netty.util.NetUtil;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InterfaceAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.util.List;

/** Finds where the clients of a service address send their broadcasts. */
final class Broadcasts {
    /** A smaller network has no broadcast address (RFC 3021). */
    private static final int LONGEST_PREFIX = 30;

    private Broadcasts() {}

    /**
     * Gives the broadcast addresses of this machine's IPv4 networks that contain the address, which the machine need
     * not have yet.
     */
    static List<InetAddress> reaching(InetAddress service) {
        if (!(service instanceof Inet4Address) || service.isAnyLocalAddress() || service.isLoopbackAddress()) {
            return List.of();
        }
        try {
            return NetworkInterface.networkInterfaces()
                    .flatMap(device -> device.getInterfaceAddresses().stream())
                    .filter(own -> own.getAddress() instanceof Inet4Address)
                    .filter(own -> own.getNetworkPrefixLength() <= LONGEST_PREFIX)
                    .filter(own -> lastOf(own.getAddress(), own).equals(lastOf(service, own)))
                    .map(own -> lastOf(service, own))
                    .distinct()
                    .toList();
        } catch (SocketException noInterfaces) {
            return List.of();
        }
    }

    /** The kernel takes a network's last address as its broadcast, also where the interface names none. */
    private static InetAddress lastOf(InetAddress member, InterfaceAddress network) {
        int last = ByteBuffer.wrap(member.getAddress()).getInt() | (-1 >>> network.getNetworkPrefixLength());
        return NetUtil.createInetAddressFromIpAddressString(NetUtil.intToIpAddress(last));
    }
}
