package org.ftnfs.server.discovery;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.Locale;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.portmap.Rpcbind;
import org.ftnfs.server.config.Addresses;

/** Tells who holds the portmapper's port, 111, on this machine, and whether this process could bind it. */
public enum PortmapAccess {
    FREE,
    RPCBIND,
    /** The port is held by a program other than rpcbind, which may be the other node. */
    BUSY,
    FORBIDDEN;

    /** Tries the port first, because rpcbind's Unix socket may belong to another network namespace. */
    public static PortmapAccess probe(InetAddress address) {
        String failure;
        try (ServerSocket socket = new ServerSocket()) {
            socket.setReuseAddress(true);
            socket.bind(new InetSocketAddress(address, Portmap.PORT));
            return FREE;
        } catch (IOException e) {
            failure = String.valueOf(e.getMessage()).toLowerCase(Locale.ROOT);
        }
        if (failure.contains("assign requested address") && !address.isAnyLocalAddress()) {
            // A mobile address is not here yet. Whatever holds the wildcard would be in its way.
            return probe(new InetSocketAddress(0).getAddress());
        }
        try {
            new Rpcbind().close();
            return RPCBIND;
        } catch (IOException noRpcbind) {
            return failure.contains("in use") ? BUSY : FORBIDDEN;
        }
    }

    /** Gives the command that mounts a server that has no portmapper. */
    public static String mountCommand(InetSocketAddress listen) {
        String address = Addresses.format(listen);
        String host = listen.getAddress().isAnyLocalAddress() ? "HOST" : address.substring(0, address.lastIndexOf(':'));
        int port = listen.getPort();
        return "mount -t nfs -o vers=3,tcp,port=" + port + ",mountport=" + port + ",nolock " + host + ":/ /mnt";
    }
}
