package org.ftnfs.server.address;

import static org.ftnfs.server.address.LinuxSocket.AF_INET;
import static org.ftnfs.server.address.LinuxSocket.AF_NETLINK;
import static org.ftnfs.server.address.LinuxSocket.AF_PACKET;
import static org.ftnfs.server.address.LinuxSocket.SOCK_DGRAM;
import static org.ftnfs.server.address.LinuxSocket.SOCK_RAW;
import static org.ftnfs.server.address.LinuxSocket.familyOf;
import static org.ftnfs.server.address.LinuxSocket.indexOf;
import static org.ftnfs.server.address.LinuxSocket.struct;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Speaks to the kernel directly (rtnetlink(7), packet(7), raw(7)), because starting a program for each step would slow
 * a takeover on a busy machine. The interface is looked up each time, so it may be recreated.
 */
@SuppressWarnings("ByteBufferBackingArray") // Each buffer here is freshly allocated on the heap.
final class LinuxNetwork implements HostNetwork {
    private static final int NETLINK_ROUTE = 0;
    private static final int NETLINK_HEADER_BYTES = 16;
    private static final short RTM_NEWADDR = 20;
    private static final short RTM_DELADDR = 21;
    private static final int REQUEST_WITH_ACK = 0x5;
    private static final int CREATE_OR_REPLACE = 0x500;
    private static final byte IFA_F_NODAD = 0x2;
    private static final short IFA_ADDRESS = 1;
    private static final short IFA_LOCAL = 2;
    private static final short IFA_CACHEINFO = 6;
    private static final int MAC_OFFSET = 12;
    private static final byte[] BROADCAST_MAC = HexFormat.of().parseHex("ffffffffffff");
    private static final byte[] ALL_NODES_MAC = HexFormat.of().parseHex("333300000001");

    private final String device;
    private final InetSocketAddress service;
    private final InetAddress address;
    private final int family;

    /**
     * This socket stays open, because closing one waits for the kernel's other CPUs, and the tickles would wait too.
     */
    private final LinuxSocket packets;

    LinuxNetwork(String device, InetSocketAddress service) throws IOException {
        packets = new LinuxSocket(AF_PACKET, SOCK_DGRAM, 0);
        this.device = device;
        this.service = service;
        address = service.getAddress();
        family = familyOf(address);
    }

    /** Tries the interface and both capabilities on a machine that does not hold the address, and changes nothing. */
    void dryRun() throws IOException {
        announcement(indexOf(device));
        remove();
    }

    @Override
    public void assign() throws IOException {
        change(RTM_NEWADDR, REQUEST_WITH_ACK | CREATE_OR_REPLACE);
    }

    @Override
    public void remove() throws IOException {
        try {
            change(RTM_DELADDR, REQUEST_WITH_ACK);
        } catch (LinuxSocket.Failure e) {
            if (e.errno != LinuxSocket.Failure.EADDRNOTAVAIL) {
                throw e;
            }
        }
    }

    private void change(short type, int flags) throws IOException {
        byte[] bytes = address.getAddress();
        ByteBuffer request = struct(NETLINK_HEADER_BYTES + 8 + 2 * (4 + bytes.length) + 20);
        request.putInt(request.capacity())
                .putShort(type)
                .putShort((short) flags)
                .position(NETLINK_HEADER_BYTES);
        byte prefixBits = (byte) (Byte.SIZE * bytes.length);
        request.put((byte) family)
                .put(prefixBits)
                .put(IFA_F_NODAD)
                .put((byte) 0)
                .putInt(indexOf(device));
        request.putShort((short) (4 + bytes.length)).putShort(IFA_LOCAL).put(bytes);
        request.putShort((short) (4 + bytes.length)).putShort(IFA_ADDRESS).put(bytes);
        // The address is never "preferred", so that the node's own connections do not take it as their source.
        request.putShort((short) 20).putShort(IFA_CACHEINFO).putInt(0).putInt(LIFETIME_SECONDS);
        try (var socket = new LinuxSocket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE)) {
            socket.send(request.array(), struct(12).putShort((short) AF_NETLINK).array());
            int errno = -socket.receive().getInt(NETLINK_HEADER_BYTES);
            if (errno != 0) {
                throw new LinuxSocket.Failure(errno);
            }
        }
    }

    @Override
    public void announce() throws IOException {
        int index = indexOf(device);
        byte[] packet = announcement(index);
        if (packet != null) {
            packets.send(
                    packet,
                    family == AF_INET
                            ? linkAddress(index, Packets.ETHERTYPE_ARP, BROADCAST_MAC)
                            : linkAddress(index, Packets.ETHERTYPE_IPV6, ALL_NODES_MAC));
        }
    }

    /**
     * Builds the ARP or IPv6 announcement. It is null on an interface without Ethernet addresses, such as a tunnel,
     * where only routes can move an address.
     */
    private byte @Nullable [] announcement(int index) throws IOException {
        packets.bind(linkAddress(index, (short) 0, new byte[0]));
        byte[] own = packets.localAddress();
        if (own[MAC_OFFSET - 1] != Packets.MAC_BYTES) {
            return null;
        }
        byte[] mac = Arrays.copyOfRange(own, MAC_OFFSET, MAC_OFFSET + Packets.MAC_BYTES);
        return family == AF_INET ? Packets.gratuitousArp(mac, address) : Packets.neighbourAdvertisement(mac, address);
    }

    @Override
    public void tickle(List<InetSocketAddress> clients) throws IOException {
        try (var socket = new LinuxSocket(family, SOCK_RAW, Packets.TCP)) {
            socket.bind(ipAddress(address));
            IOException failure = null;
            for (InetSocketAddress client : clients) {
                try {
                    if (familyOf(client.getAddress()) == family) {
                        socket.send(Packets.tickle(service, client), ipAddress(client.getAddress()));
                    }
                } catch (IOException e) {
                    // One client without a route must not keep the others waiting.
                    failure = e;
                }
            }
            if (failure != null) {
                throw failure;
            }
        }
    }

    void close() {
        packets.close();
    }

    /** Builds a {@code sockaddr_ll}. */
    private static byte[] linkAddress(int index, short etherType, byte[] mac) {
        ByteBuffer struct = struct(20).putShort(0, (short) AF_PACKET).putInt(4, index);
        struct.order(ByteOrder.BIG_ENDIAN).putShort(2, etherType);
        return struct.put(MAC_OFFSET - 1, (byte) mac.length)
                .put(MAC_OFFSET, mac)
                .array();
    }

    /** Builds a {@code sockaddr_in} or {@code sockaddr_in6} without a port. */
    private byte[] ipAddress(InetAddress ip) {
        return struct(28)
                .putShort((short) family)
                .put(family == AF_INET ? 4 : 8, ip.getAddress())
                .array();
    }
}
