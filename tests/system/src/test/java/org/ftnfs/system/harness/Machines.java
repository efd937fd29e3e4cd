package org.ftnfs.system.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.ftnfs.drill.lab.NamespaceNetwork;
import org.ftnfs.drill.lab.NamespaceNetwork.Cable;

/**
 * Three machines of a {@link NamespaceNetwork}, for {@link Privileged} tests. Each also has a /run of its own.
 * Machine N is 10.0.0.N on its {@code eth0} and 10.0.1.N on its {@code eth1}. The test is 10.0.0.200 and fd00::200.
 */
public final class Machines implements AutoCloseable {
    public static final String BRIDGE = NamespaceNetwork.bridge(Cable.CLIENTS);

    private final Lab lab;
    private final NamespaceNetwork network = new NamespaceNetwork(List.of("m1", "m2", "m3"), "10.0");

    private Machines(Lab lab) {
        this.lab = lab;
    }

    public static Machines build(Lab lab) {
        Machines machines = lab.closing(new Machines(lab));
        Unchecked.run(() -> machines.network.build(Cable.CLIENTS));
        Command.run("ip", "address", "add", "fd00::200/64", "dev", BRIDGE, "nodad")
                .succeeded();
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
                network.enter(machine),
                List.of("unshare", "--mount"),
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

    /** The cable is 0 for {@code eth0} and 1 for {@code eth1}. */
    public void plug(int machine, int cable, boolean in) {
        Unchecked.run(() -> network.plug(machine, in, cable == 0 ? Cable.CLIENTS : Cable.PRIVATE));
    }

    /** Drops all that one machine receives from the other. */
    public void cut(int from, int to) {
        Unchecked.run(() -> network.cut(from, to, Cable.values()));
    }

    public void mendCuts() {
        Unchecked.run(network::mendCuts);
    }

    public boolean has(int machine, String address) {
        return Command.run("ip", "-n", "m" + machine, "-o", "address")
                .succeeded()
                .contains(" " + address + "/");
    }

    @Override
    public void close() {
        Unchecked.run(network::remove);
    }
}
