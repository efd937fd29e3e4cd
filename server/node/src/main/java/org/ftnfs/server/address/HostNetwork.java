package org.ftnfs.server.address;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;

/**
 * The kernel's operations on one service address. To announce it is to tell the network where it now is. To tickle a
 * client is to send it a stray TCP ACK, which makes it reconnect at once. Calls may block.
 */
interface HostNetwork {
    /** The kernel drops an address this long after it was last assigned, as it must on a dead or frozen node. */
    int LIFETIME_SECONDS = 2;

    /** Adds the address, or renews it. */
    void assign() throws IOException;

    /** Does nothing if the address is gone. */
    void remove() throws IOException;

    void announce() throws IOException;

    void tickle(List<InetSocketAddress> clients) throws IOException;
}
