package org.ftnfs.system.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * Three machines on two bridges, for {@link Privileged} tests. Each has a network namespace and a /run of its own.
 * Machine N is 10.0.0.N on its {@code eth0} and 10.0.1.N on its {@code eth1}. The test is 10.0.0.200 and fd00::200.
 */
public final class Machines implements AutoCloseable {
    public static final String BRIDGE = "lan0";

    private final Lab lab;

    private Machines(Lab lab) {
        this.lab = lab;
    }

    public static Machines build(Lab lab) {
        Machines machines = lab.closing(new Machines(lab));
        shell("""
            ip link add lan0 address 02:00:00:00:01:00 type bridge mcast_snooping 0
            ip address add 10.0.0.200/24 broadcast + dev lan0
            ip address add fd00::200/64 dev lan0 nodad; ip link set lan0 up
            ip link add lan1 type bridge; ip link set lan1 up
            for n in 1 2 3; do
              ip netns add m$n; ip -n m$n link set lo up
              for net in 0 1; do
                ip link add name cable$n-$net type veth peer name eth$net netns m$n
                ip link set dev cable$n-$net master lan$net up; ip -n m$n link set eth$net up
                ip -n m$n address add 10.0.$net.$n/24 dev eth$net
              done
            done
            """);
        return machines;
    }

    /** The command line that runs a command on a machine. */
    public List<String> on(int machine, List<String> command) {
        Path run = lab.path("run-" + machine);
        try {
            Files.createDirectories(run);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return Command.words(
                List.of("nsenter", "--net=/run/netns/m" + machine, "unshare", "--mount"),
                List.of("sh", "-ec", "mount --bind \"$0\" /run; exec \"$@\"", run),
                command);
    }

    /** A pair whose service address moves between the machines. Its witness runs beside the test. */
    public Pair pair(String serviceAddress) {
        String arbiter = "10.0.0.200:7200";
        Pair pair = lab.pair()
                .set("--listen", serviceAddress)
                .set("--interface", "eth0")
                .set("--arbiter", arbiter);
        pair.witness()
                .setCommand(pair.witness().command().stream()
                        .map(word -> word.startsWith("127.0.0.1:") ? arbiter : word)
                        .toList());
        for (int machine = 1; machine <= 2; machine++) {
            Node node = pair.nodes()
                    .get(machine - 1)
                    .set("--link", "10.0.0." + machine + ":7211")
                    .set("--peer", "10.0.0." + (3 - machine) + ":7211")
                    .set("--admin", "10.0.0." + machine + ":7201");
            place(node, machine);
        }
        return pair;
    }

    /** Takes effect at the daemon's next start. */
    public void place(Daemon daemon, int machine) {
        daemon.setCommand(on(machine, daemon.command()));
    }

    public void plug(int machine, int network, boolean in) {
        shell("ip link set dev cable" + machine + "-" + network + (in ? " up" : " down"));
    }

    /** Drops all that one machine receives from the other. */
    public void cut(int from, int to) {
        String rules = """
            add table inet cuts; add chain inet cuts input { type filter hook input priority 0; }
            add rule inet cuts input ip saddr { 10.0.0.%1$d, 10.0.1.%1$d } drop
            """.formatted(from);
        Command.run(on(to, List.of("nft", rules))).succeeded();
    }

    public void mendCuts() {
        shell("for n in 1 2 3; do ip netns exec m$n nft 'add table inet cuts; delete table inet cuts'; done");
    }

    public boolean has(int machine, String address) {
        return Command.run("ip", "-n", "m" + machine, "-o", "address")
                .succeeded()
                .contains(" " + address + "/");
    }

    private static void shell(String script) {
        Command.run("sh", "-ec", script).succeeded();
    }

    @Override
    public void close() {
        shell("""
            for n in 1 2 3; do ip link delete cable$n-0; ip link delete cable$n-1; ip netns delete m$n; done
            ip link delete lan0; ip link delete lan1
            """);
    }
}
