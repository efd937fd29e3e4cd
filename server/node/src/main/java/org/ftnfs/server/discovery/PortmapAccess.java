package org.ftnfs.server.discovery;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.Locale;
import org.apiguardian.api.API;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.portmap.Rpcbind;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.ServerOptions;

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

    /** Gives the command that mounts a server that has no portmapper with NFSv3. */
    public static String mountCommand(InetSocketAddress listen) {
        return "mount " + optionsForNfs3(listen.getPort()) + hostOf(listen) + ":/ /mnt";
    }

    /** Gives such a command for NFSv3 if the server offers that, since it works on every volume, and else for NFSv4. */
    @API(status = API.Status.INTERNAL)
    public static String mountCommand(ServerOptions options) {
        InetSocketAddress listen = options.listen();
        return options.nfsVersions().contains(NfsVersion.V3)
                ? mountCommand(listen)
                : "mount " + optionsForNfs4(listen.getPort()) + hostOf(listen) + ":/ /mnt";
    }

    /** Gives the arguments that {@code mount} needs if there is no portmapper, each followed by a space. */
    @API(status = API.Status.INTERNAL)
    public static String optionsForNfs3(int port) {
        return "-t nfs -o vers=3,tcp,port=" + port + ",mountport=" + port + ",nolock ";
    }

    /** Linux tries NFSv4 first, and asks no portmapper for it. */
    @API(status = API.Status.INTERNAL)
    public static String optionsForNfs4(int port) {
        return port == ServerOptions.NFS_PORT ? "" : "-o port=" + port + " ";
    }

    static String adviceWithout(ServerOptions options) {
        boolean hasNfs3 = options.nfsVersions().contains(NfsVersion.V3);
        return (hasNfs3 ? "Clients of NFSv3 must name the port: " : "Clients need none: ") + mountCommand(options);
    }

    private static String hostOf(InetSocketAddress listen) {
        String address = Addresses.format(listen);
        return listen.getAddress().isAnyLocalAddress() ? "HOST" : address.substring(0, address.lastIndexOf(':'));
    }
}
