package org.ftnfs.server.call;

import java.net.InetSocketAddress;

/** One connection, open or closed. Its moments are ticks of a logical clock that all connections share. */
final class Client {
    final InetSocketAddress address;
    final long openedAt;
    long lastCallAt;
    long calls;
    boolean closed;
    long closedAtNanos;

    Client(InetSocketAddress address, long openedAt) {
        this.address = address;
        this.openedAt = openedAt;
    }

    /**
     * Whether the two may be one client before and after it reconnected. Linux keeps its port, and libnfs does not; but
     * a connection that speaks after another has opened is not its predecessor.
     */
    boolean mayBeSameAs(Client other) {
        return address.getPort() == other.address.getPort()
                || (openedAt < other.openedAt ? lastCallAt < other.openedAt : other.lastCallAt < openedAt);
    }
}
