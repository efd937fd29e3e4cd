package org.ftnfs.server.call;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;

/** A client's address as it is stored: the length of the host's address, that address, and the port. */
final class Endpoints {
    private Endpoints() {}

    static byte[] encode(InetSocketAddress address) {
        byte[] host = address.getAddress().getAddress();
        ByteBuffer out = ByteBuffer.allocate(1 + host.length + Character.BYTES);
        return out.put((byte) host.length)
                .put(host)
                .putChar((char) address.getPort())
                .array();
    }

    /** Takes an address from the buffer without decoding it. */
    static ByteBuffer cut(ByteBuffer in) {
        int start = in.position();
        int length = 1 + in.get(start) + Character.BYTES;
        return in.position(start + length).slice(start, length);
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
