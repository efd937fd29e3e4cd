package org.ftnfs.server.client;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;

/** A client's address as it is stored: the length of the host's address, that address, and the port. */
final class AddressCodec {
    private AddressCodec() {}

    static byte[] encode(InetSocketAddress address) {
        byte[] host = address.getAddress().getAddress();
        ByteBuffer out = ByteBuffer.allocate(1 + host.length + Character.BYTES);
        return out.put((byte) host.length)
                .put(host)
                .putChar((char) address.getPort())
                .array();
    }

    /** Gives the length of the encoded address that starts at the offset. */
    static int lengthAt(byte[] bytes, int offset) {
        return 1 + bytes[offset] + Character.BYTES;
    }

    static InetSocketAddress decode(ByteBuffer in) {
        byte[] host = new byte[in.get()];
        in.get(host);
        try {
            return new InetSocketAddress(InetAddress.getByAddress(host), in.getChar());
        } catch (UnknownHostException e) {
            throw new IllegalStateException("a stored address of " + host.length + " bytes", e);
        }
    }
}
