package org.ftnfs.system.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * Two machines on a bridge, for {@link Privileged} tests. Each has a network namespace and a /run of its own. Machine N
 * is 10.0.0.N on its {@code eth0}, and the test is 10.0.0.200 and fd00::200.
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
            ip address add 10.0.0.200/24 dev lan0; ip address add fd00::200/64 dev lan0 nodad; ip link set lan0 up
            for n in 1 2; do
              ip netns add m$n; ip -n m$n link set lo up
              ip link add name cable$n type veth peer name eth0 netns m$n
              ip link set dev cable$n master lan0 up; ip -n m$n link set eth0 up
              ip -n m$n address add 10.0.0.$n/24 dev eth0
            done
            """);
        return machines;
    }

    /** The command line that runs a command on a machine. */
    public List<String> on(int machine, List<String> command) throws IOException {
        Path run = Files.createDirectories(lab.path("run-" + machine));
        return Command.words(
                List.of("nsenter", "--net=/run/netns/m" + machine, "unshare", "--mount"),
                List.of("sh", "-ec", "mount --bind \"$0\" /run; exec \"$@\"", run),
                command);
    }

    /** A pair whose service address moves between the machines. Its witness runs beside the test. */
    public Pair pair(String serviceAddress) throws IOException {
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
            node.setCommand(on(machine, node.command()));
        }
        return pair;
    }

    private static void shell(String script) {
        Command.run("sh", "-ec", script).succeeded();
    }

    @Override
    public void close() {
        shell("for n in 1 2; do ip link delete cable$n; ip netns delete m$n; done; ip link delete lan0");
    }
}
