package org.ftnfs.drill;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Three network namespaces, each with a cable to two bridges. The clients and the witness use {@code br0}; the link
 * prefers {@code br1}. It is built only inside a {@link Sandbox}, and vanishes with it.
 */
final class NamespaceSite implements Site {
    private static final int SERVICE_NUMBER = 100;
    private static final int CLIENT_NUMBER = 200;
    private static final int LINK_PORT = 7200;

    enum Cable {
        CLIENTS(0),
        PRIVATE(1);

        /** Ends the names of its bridge and its interfaces. */
        final int number;

        Cable(int number) {
            this.number = number;
        }
    }

    private final boolean ipv6;

    NamespaceSite(boolean ipv6) throws IOException, InterruptedException {
        if (!Sandbox.isInside()) {
            throw new IllegalStateException("the drill must not change this machine's own network");
        }
        this.ipv6 = ipv6;
        var script = new StringBuilder("mkdir -p /run/netns; mount -t tmpfs drill /run/netns; ip link set lo up\n");
        for (Machine machine : Machine.values()) {
            script.append("""
                ip netns add %1$s; ip -n %1$s link set lo up
                ip netns exec %1$s nft add table inet drill
                ip netns exec %1$s nft 'add chain inet drill cuts { type filter hook input priority 0; }'
                """.formatted(machine));
        }
        for (Cable cable : Cable.values()) {
            script.append(wiringOf(cable));
        }
        try {
            Shell.script(script.toString());
        } catch (IOException e) {
            throw new IOException(
                    "cannot build the drill's network (" + e.getMessage()
                            + "); install iproute2 and nftables, or give --loopback",
                    e);
        }
    }

    private String wiringOf(Cable cable) {
        String suffix = ipv6 ? "/64 nodad" : "/24";
        var script = new StringBuilder("""
            ip link add br%1$d address 02:00:00:00:00:1%1$d type bridge mcast_snooping 0
            ip address add %2$s dev br%1$d; ip link set br%1$d up
            """.formatted(cable.number, host(cable, CLIENT_NUMBER) + suffix));
        for (Machine machine : Machine.values()) {
            script.append("""
                ip link add name %1$s%2$d type veth peer name eth%2$d netns %1$s
                ip link set dev %1$s%2$d master br%2$d up
                ip -n %1$s link set eth%2$d up; ip -n %1$s address add %3$s dev eth%2$d
                """.formatted(machine, cable.number, host(cable, machine.number) + suffix));
        }
        return script.toString();
    }

    private String host(Cable cable, int number) {
        return ipv6 ? "fd77:" + cable.number + "::" + number : "10.77." + cable.number + "." + number;
    }

    @Override
    public InetSocketAddress service() {
        return new InetSocketAddress(host(Cable.CLIENTS, SERVICE_NUMBER), 2049);
    }

    @Override
    public InetSocketAddress link(Machine machine) {
        String everywhere = ipv6 ? "::" : "0.0.0.0";
        return new InetSocketAddress(
                machine == Machine.WITNESS ? host(Cable.CLIENTS, machine.number) : everywhere, LINK_PORT);
    }

    @Override
    public List<InetSocketAddress> paths(Machine node) {
        return Stream.of(Cable.PRIVATE, Cable.CLIENTS)
                .map(cable -> new InetSocketAddress(host(cable, node.number), LINK_PORT))
                .toList();
    }

    @Override
    public InetSocketAddress admin(Machine node) {
        return new InetSocketAddress(host(Cable.PRIVATE, node.number), 7201);
    }

    @Override
    public String clients() {
        return host(Cable.CLIENTS, 0) + (ipv6 ? "/64" : "/24");
    }

    @Override
    public List<String> enter(Machine machine) {
        return List.of("nsenter", "--net=/run/netns/" + machine);
    }

    @Override
    public List<String> serveFlags() {
        return List.of("--interface", "eth0");
    }

    void plug(Machine machine, boolean in, Cable... cables) throws IOException, InterruptedException {
        Shell.script(Stream.of(cables)
                .map(cable -> "ip link set dev " + machine + cable.number + (in ? " up" : " down"))
                .collect(Collectors.joining("\n")));
    }

    /** Drops what one machine sends to another. */
    void cut(Machine from, Machine to) throws IOException, InterruptedException {
        drop(to, host(Cable.CLIENTS, from.number) + ", " + host(Cable.PRIVATE, from.number));
    }

    void cutPrivateLink() throws IOException, InterruptedException {
        for (Machine node : Machine.NODES) {
            drop(node, host(Cable.PRIVATE, node.otherNode().number));
        }
    }

    private void drop(Machine at, String sources) throws IOException, InterruptedException {
        Shell.script("nsenter --net=/run/netns/%s nft 'add rule inet drill cuts %s saddr { %s } drop'"
                .formatted(at, ipv6 ? "ip6" : "ip", sources));
    }

    void mendCuts() throws IOException, InterruptedException {
        Shell.script("for each in /run/netns/*; do nsenter --net=$each nft flush chain inet drill cuts; done");
    }
}
