package org.ftnfs.tee.relay;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import org.ftnfs.protocol.client.MountClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.client.Portmap;

/** Where the reference serves each program. The URL has its TCP ports filled in. */
record ReferencePorts(NfsUrl url, Map<Service, InetSocketAddress> tcp, Map<Service, InetSocketAddress> udp) {
    private static final Duration TIMEOUT = Duration.ofSeconds(10);

    /** The portmapper is asked only if the URL lacks a port. A lock port of 0 means that the operator gave none. */
    static ReferencePorts resolve(NfsUrl given, int lockPort) throws IOException {
        NfsUrl url = MountClient.resolvePorts(given, TIMEOUT);
        InetAddress host = InetAddress.getByName(url.host());
        boolean hasPortmapper = !url.equals(given);
        Map<Service, Integer> stated =
                Map.of(Service.NFS, given.nfsPort(), Service.MOUNT, given.mountPort(), Service.LOCK, lockPort);
        ReferencePorts ports = new ReferencePorts(url, new EnumMap<>(Service.class), new EnumMap<>(Service.class));
        for (Service service : Service.values()) {
            for (int transport : new int[] {Portmap.TCP, Portmap.UDP}) {
                int port = stated.getOrDefault(service, 0);
                if (port == 0 && hasPortmapper) {
                    port = Portmap.getPort(host, service.program, service.version, transport, TIMEOUT);
                }
                (transport == Portmap.TCP ? ports.tcp : ports.udp)
                        .put(service, new InetSocketAddress(host, port != 0 ? port : url.nfsPort()));
            }
        }
        return ports;
    }
}
