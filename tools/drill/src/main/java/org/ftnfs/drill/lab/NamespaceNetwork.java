package org.ftnfs.drill.lab;

import java.io.IOException;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apiguardian.api.API;

/**
 * Machines made of network namespaces, each with a cable to each of two bridges. Machines are numbered from 1. With the
 * IPv4 prefix {@code 10.77}, machine N is 10.77.0.N on its {@code eth0} and 10.77.1.N on its {@code eth1}.
 *
 * <p>The bridges are made in the caller's own network namespace, and the machines are named under its {@code
 * /run/netns}. The caller must see to it that both are private, and not the host's.
 */
@API(status = API.Status.INTERNAL)
public final class NamespaceNetwork {
    /** This number ends the caller's own address on a bridge that it has joined. */
    private static final int CALLER_NUMBER = 200;

    /** Each machine has both cables. */
    public enum Cable {
        /** Leads from {@code eth0} to the network of the clients. */
        CLIENTS(0),
        /** Leads from {@code eth1} to the network that is meant for the link between the nodes. */
        PRIVATE(1);

        private final int number;

        Cable(int number) {
            this.number = number;
        }
    }

    private final List<String> machines;
    private final String prefix;
    private final boolean ipv6;

    /**
     * Describes a network, which {@link #build} then makes.
     *
     * @param machines the names of their namespaces
     * @param prefix the first 16 bits of every address, such as {@code 10.77}, or {@code fd77:} for IPv6
     */
    public NamespaceNetwork(List<String> machines, String prefix) {
        this.machines = List.copyOf(machines);
        this.prefix = prefix;
        ipv6 = prefix.endsWith(":");
    }

    /** Makes the network, and gives the caller an address on the bridges of these cables. */
    public void build(Cable... joined) throws IOException, InterruptedException {
        var script = new StringBuilder();
        for (String machine : machines) {
            script.append("""
                ip netns add %1$s; ip -n %1$s link set lo up
                ip netns exec %1$s nft add table inet faults
                ip netns exec %1$s nft 'add chain inet faults cuts { type filter hook input priority 0; }'
                """.formatted(machine));
        }
        for (Cable cable : Cable.values()) {
            script.append(wiringOf(cable));
        }
        for (Cable cable : joined) {
            String own = assignment(cable, CALLER_NUMBER) + (ipv6 ? "" : " broadcast +");
            script.append("ip address add " + own + " dev " + bridge(cable) + "\n");
        }
        Shell.script(script.toString());
    }

    private String wiringOf(Cable cable) {
        // Without a hardware address of its own, a bridge changes it whenever a port joins.
        var script = new StringBuilder("""
            ip link add %1$s address 02:00:00:00:00:1%2$d type bridge mcast_snooping 0; ip link set %1$s up
            """.formatted(bridge(cable), cable.number));
        for (int machine = 1; machine <= machines.size(); machine++) {
            script.append("""
                ip link add name %2$s type veth peer name eth%3$d netns %1$s
                ip link set dev %2$s master %4$s up
                ip -n %1$s link set eth%3$d up; ip -n %1$s address add %5$s dev eth%3$d
                """.formatted(
                    nameOf(machine), port(machine, cable), cable.number, bridge(cable), assignment(cable, machine)));
        }
        return script.toString();
    }

    public static String bridge(Cable cable) {
        return "br" + cable.number;
    }

    /** Gives the address that ends in this number, which need not be a machine's. */
    public String address(Cable cable, int number) {
        return ipv6 ? prefix + cable.number + "::" + number : prefix + "." + cable.number + "." + number;
    }

    /** Gives the network on a cable in CIDR notation. */
    public String subnet(Cable cable) {
        return address(cable, 0) + (ipv6 ? "/64" : "/24");
    }

    /** Gives the words that go before a command to run it on the machine. */
    public List<String> enter(int machine) {
        return List.of("nsenter", "--net=/run/netns/" + nameOf(machine));
    }

    /** Plugs cables in, or pulls them out. The machine sees its carrier change. */
    public void plug(int machine, boolean in, Cable... cables) throws IOException, InterruptedException {
        Shell.script(Stream.of(cables)
                .map(cable -> "ip link set dev " + port(machine, cable) + (in ? " up" : " down"))
                .collect(Collectors.joining("\n")));
    }

    /** Silently drops what one machine sends to another from its addresses on these cables. */
    public void cut(int from, int to, Cable... cables) throws IOException, InterruptedException {
        String sources = Stream.of(cables).map(cable -> address(cable, from)).collect(Collectors.joining(", "));
        Shell.script(nft(to, "add rule inet faults cuts %s saddr { %s } drop".formatted(ipv6 ? "ip6" : "ip", sources)));
    }

    public void mendCuts() throws IOException, InterruptedException {
        var script = new StringBuilder();
        for (int machine = 1; machine <= machines.size(); machine++) {
            script.append(nft(machine, "flush chain inet faults cuts"));
        }
        Shell.script(script.toString());
    }

    /** Takes the network down, for a caller that goes on and may build another. */
    public void remove() throws IOException, InterruptedException {
        var script = new StringBuilder();
        // The kernel removes a namespace's cables only later, so their names would still be taken.
        for (Cable cable : Cable.values()) {
            for (int machine = 1; machine <= machines.size(); machine++) {
                script.append("ip link delete " + port(machine, cable) + "\n");
            }
            script.append("ip link delete " + bridge(cable) + "\n");
        }
        machines.forEach(machine -> script.append("ip netns delete " + machine + "\n"));
        Shell.script(script.toString());
    }

    private String nft(int machine, String rule) {
        return String.join(" ", enter(machine)) + " nft '" + rule + "'\n";
    }

    private String assignment(Cable cable, int number) {
        return address(cable, number) + (ipv6 ? "/64 nodad" : "/24");
    }

    /** Names the end of a cable that is plugged into the bridge. */
    private String port(int machine, Cable cable) {
        return nameOf(machine) + cable.number;
    }

    private String nameOf(int machine) {
        return machines.get(machine - 1);
    }
}
