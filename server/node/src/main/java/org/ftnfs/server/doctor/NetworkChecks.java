package org.ftnfs.server.doctor;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.ftnfs.server.address.MobileAddress;
import org.ftnfs.server.config.ArbiterChoice;
import org.ftnfs.server.config.PairOptions;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.server.discovery.PortmapAccess;

/** Checks of whether clients will find the node, and whether the pair is laid out to survive a failure. */
public final class NetworkChecks {
    private static final long CAP_NET_ADMIN_AND_RAW = (1L << 12) | (1L << 13);

    private NetworkChecks() {}

    public static void portmap(ServerOptions options, Findings findings) {
        String mount = PortmapAccess.mountCommand(options);
        if (!options.portmap()) {
            findings.ok("portmap", "off, so clients use: " + mount);
            return;
        }
        switch (PortmapAccess.probe(options.listen().getAddress())) {
            case FREE -> findings.ok("portmap", "ftnfs will answer on port 111");
            case RPCBIND -> findings.ok("portmap", "ftnfs will register with rpcbind");
            case BUSY ->
                findings.warning("portmap", "port 111 is in use, and not by rpcbind; free it, or use: " + mount);
            case FORBIDDEN ->
                findings.warning(
                        "portmap", "this user may not bind port 111; start rpcbind, use the unit, or use: " + mount);
        }
    }

    public static void exports(ServerOptions options, Findings findings) {
        boolean onlyLoopback = options.exports().list().stream()
                .flatMap(export -> export.clients().stream())
                .allMatch(client -> client.name().matches("127\\..*|::1(/128)?|localhost"));
        for (String name : options.exports().unresolvedNames()) {
            findings.warning("exports", "cannot resolve " + name + ", so its entries match nobody; check the name");
        }
        if (options.exports().list().isEmpty()) {
            findings.warning("exports", "nothing is exported; add a line such as: / 10.0.0.0/24(rw)");
        } else if (onlyLoopback && !options.listen().getAddress().isLoopbackAddress()) {
            findings.warning("exports", "only this machine may mount; name your clients in the file of --exports");
        } else {
            findings.ok("exports", options.exports().list().size() + " exported");
        }
    }

    public static void layout(PairOptions pair, Findings findings) {
        if (!pair.peers().get(0).isUnresolved() && isLocal(pair.peers().get(0).getAddress())) {
            findings.warning("layout", "both nodes are on this machine; that suits only a trial");
        } else if (pair.arbiter() instanceof ArbiterChoice.Witness witness
                && !witness.address().isUnresolved()
                && (isLocal(witness.address().getAddress())
                        || pair.peers().stream()
                                .map(InetSocketAddress::getAddress)
                                .anyMatch(witness.address().getAddress()::equals))) {
            findings.warning("layout", "the witness would fail together with a node; run it on a third machine");
        }
    }

    /** Only looks at the interface, unlike the dry run at a node's start, which also tries the system calls. */
    public static void mobileAddress(String device, InetSocketAddress service, boolean running, Findings findings) {
        try {
            MobileAddress.checkMovable(service.getAddress());
            NetworkInterface found = NetworkInterface.getByName(device);
            if (found == null || !found.isUp()) {
                findings.fault("interface", device + " is missing, down or without an address; see 'ip address'");
            } else if (!running && isLocal(service.getAddress())) {
                findings.fault("interface", "this machine already has the address of --listen; choose a spare one");
            } else if (MobileAddress.lacksNftables()) {
                findings.fault("interface", "nft is missing; install nftables");
            } else if (!hasCapabilities()) {
                findings.warning("interface", "this user lacks CAP_NET_ADMIN or CAP_NET_RAW; use the unit, or root");
            } else {
                findings.ok("interface", device + " can take the service address");
            }
        } catch (IOException | StartupException e) {
            findings.fault("interface", e);
        }
    }

    private static boolean hasCapabilities() throws IOException {
        return Files.readAllLines(Path.of("/proc/self/status")).stream()
                .filter(line -> line.startsWith("CapEff:"))
                .map(line -> Long.parseUnsignedLong(
                        line.substring("CapEff:".length()).strip(), 16))
                .anyMatch(held -> (held & CAP_NET_ADMIN_AND_RAW) == CAP_NET_ADMIN_AND_RAW);
    }

    private static boolean isLocal(InetAddress address) {
        try {
            return address.isLoopbackAddress() || NetworkInterface.getByInetAddress(address) != null;
        } catch (SocketException noInterfaces) {
            return false;
        }
    }
}
