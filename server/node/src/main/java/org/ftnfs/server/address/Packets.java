package org.ftnfs.server.address;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.HexFormat;

/** The packets that tell a network, and then each client, that the service address has moved. */
@SuppressWarnings("ByteBufferBackingArray") // Each buffer here is freshly allocated on the heap.
final class Packets {
    static final int TCP = 6;
    static final short ETHERTYPE_IPV4 = 0x0800;
    static final short ETHERTYPE_ARP = 0x0806;
    static final short ETHERTYPE_IPV6 = (short) 0x86dd;
    static final int MAC_BYTES = 6;

    private static final int ICMPV6 = 58;
    private static final byte[] ALL_NODES = HexFormat.of().parseHex("ff020000000000000000000000000001");

    private Packets() {}

    /** Builds an ARP request for the sender's own address (RFC 5227, section 2.3). */
    static byte[] gratuitousArp(byte[] mac, InetAddress address) {
        short ethernet = 1;
        short request = 1;
        return ByteBuffer.allocate(28)
                .putShort(ethernet)
                .putShort(ETHERTYPE_IPV4)
                .put((byte) MAC_BYTES)
                .put((byte) 4)
                .putShort(request)
                .put(mac)
                .put(address.getAddress())
                .put(new byte[MAC_BYTES])
                .put(address.getAddress())
                .array();
    }

    /** Builds an unsolicited advertisement to all nodes, with its IPv6 header (RFC 4861, section 7.2.6). */
    static byte[] neighbourAdvertisement(byte[] mac, InetAddress address) {
        byte advertisement = (byte) 136;
        int override = 0x2000_0000;
        short targetMacOption = 0x0201;
        ByteBuffer message = ByteBuffer.allocate(32)
                .put(advertisement)
                .position(4)
                .putInt(override)
                .put(address.getAddress())
                .putShort(targetMacOption)
                .put(mac);
        message.putShort(2, checksum(address.getAddress(), ALL_NODES, ICMPV6, message.array()));
        int version6 = 0x6000_0000;
        byte hopLimit = (byte) 255;
        return ByteBuffer.allocate(40 + message.capacity())
                .putInt(version6)
                .putShort((short) message.capacity())
                .put((byte) ICMPV6)
                .put(hopLimit)
                .put(address.getAddress())
                .put(ALL_NODES)
                .put(message.array())
                .array();
    }

    /**
     * Builds a tickle ACK, which is a bare TCP acknowledgement with wrong numbers. A client still connected to the old
     * primary answers with the right ones, which draws a reset from this node. A Linux client whose SYN was lost sends
     * it again at once, rather than after a second. A connection to this node is not harmed.
     */
    static byte[] tickle(InetSocketAddress service, InetSocketAddress client) {
        short fiveWordsAndAck = 0x5010;
        short window = 1024;
        ByteBuffer segment = ByteBuffer.allocate(20)
                .putShort((short) service.getPort())
                .putShort((short) client.getPort())
                .position(12)
                .putShort(fiveWordsAndAck)
                .putShort(window);
        byte[] from = service.getAddress().getAddress();
        return segment.putShort(checksum(from, client.getAddress().getAddress(), TCP, segment.array()))
                .array();
    }

    /**
     * Computes the checksum of RFC 1071 over a payload of even length and the pseudo-header, which sums alike in both
     * IP versions.
     */
    private static short checksum(byte[] source, byte[] destination, int protocol, byte[] payload) {
        int sum = protocol + payload.length;
        for (byte[] part : new byte[][] {source, destination, payload}) {
            for (ByteBuffer words = ByteBuffer.wrap(part); words.hasRemaining(); ) {
                sum += words.getChar();
            }
        }
        while (sum > 0xffff) {
            sum = (sum & 0xffff) + (sum >>> 16);
        }
        return (short) ~sum;
    }
}
