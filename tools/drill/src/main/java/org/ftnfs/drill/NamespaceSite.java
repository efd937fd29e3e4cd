package org.ftnfs.drill;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.drill.lab.NamespaceNetwork;
import org.ftnfs.drill.lab.NamespaceNetwork.Cable;
import org.ftnfs.drill.lab.Shell;

/**
 * Runs each of the three on a machine of a {@link NamespaceNetwork}. The clients and the witness use the clients'
 * network, and the link prefers the private one. It is built only inside a {@link Sandbox}, and vanishes with it.
 */
final class NamespaceSite implements Site {
    private static final int SERVICE_NUMBER = 100;
    private static final int LINK_PORT = 7200;

    private final boolean ipv6;
    private final NamespaceNetwork network;

    NamespaceSite(boolean ipv6) throws IOException, InterruptedException {
        if (!Sandbox.isInside()) {
            throw new IllegalStateException("the drill must not change this machine's own network");
        }
        this.ipv6 = ipv6;
        List<String> names = Stream.of(Machine.values()).map(Machine::toString).toList();
        network = new NamespaceNetwork(names, ipv6 ? "fd77:" : "10.77");
        try {
            Shell.script("mkdir -p /run/netns; mount -t tmpfs drill /run/netns; ip link set lo up");
            network.build(Cable.values());
        } catch (IOException e) {
            throw new IOException(
                    "cannot build the drill's network (" + e.getMessage()
                            + "); install iproute2 and nftables, or give --loopback",
                    e);
        }
    }

    NamespaceNetwork network() {
        return network;
    }

    @Override
    public InetSocketAddress service() {
        return new InetSocketAddress(network.address(Cable.CLIENTS, SERVICE_NUMBER), 2049);
    }

    @Override
    public InetSocketAddress link(Machine machine) {
        String everywhere = ipv6 ? "::" : "0.0.0.0";
        return new InetSocketAddress(
                machine == Machine.WITNESS ? network.address(Cable.CLIENTS, machine.number) : everywhere, LINK_PORT);
    }

    @Override
    public List<InetSocketAddress> paths(Machine node) {
        return Stream.of(Cable.PRIVATE, Cable.CLIENTS)
                .map(cable -> new InetSocketAddress(network.address(cable, node.number), LINK_PORT))
                .toList();
    }

    @Override
    public InetSocketAddress admin(Machine node) {
        return new InetSocketAddress(network.address(Cable.PRIVATE, node.number), 7201);
    }

    @Override
    public String clients() {
        return network.subnet(Cable.CLIENTS);
    }

    @Override
    public List<String> enter(Machine machine) {
        return network.enter(machine.number);
    }

    @Override
    public List<String> serveFlags() {
        return List.of("--interface", "eth0");
    }
}
