package org.ftnfs.replication.net;

import java.net.InetSocketAddress;

/**
 * Keeps code working that was written against the first release.
 *
 * @deprecated Use {@code org.ftnfs.server.config.Addresses}, which both parses and formats an address.
 */
@Deprecated
public final class Addresses {
    private Addresses() {}

    public static String text(InetSocketAddress address) {
        return SocketText.of(address);
    }
}
