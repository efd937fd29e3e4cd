package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Machines;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Follows docs/operate/deployment.md with the files that it shows. */
@Privileged
class DeploymentIT {
    private static final String HOME = "10.0.0.100";
    private static final String WORK = "10.0.0.101";

    @RegisterExtension
    final Lab lab = new Lab();

    private Machines machines;
    private Path secret;

    private static String blockOfTheGuide(String firstLine) throws IOException {
        String guide = Files.readString(Product.CHECKOUT.resolve("docs/operate/deployment.md"));
        Pattern block = Pattern.compile("\n(# " + Pattern.quote(firstLine) + ".*?\n)```", Pattern.DOTALL);
        return block.matcher(guide).results().findFirst().orElseThrow().group(1);
    }

    @BeforeEach
    void buildMachines() throws IOException {
        machines = Machines.build(lab);
        secret = lab.file("secret", "the secret of the whole site");
        lab.file("exports", blockOfTheGuide("/etc/ftnfs/exports"));
    }

    private Daemon node(int machine, String volume, Object... flags) throws IOException {
        String name = volume + "-" + machine;
        Path config = lab.file(
                name + ".toml", blockOfTheGuide("/etc/ftnfs/home.toml on " + (machine == 1 ? "alpha" : "beta")));
        return lab.daemon(
                name,
                machines.on(
                        machine,
                        Product.command("serve", "--config", config, "--data", lab.path(name), List.of(flags))));
    }

    private Daemon workNode(int machine) throws IOException {
        return node(
                machine,
                "work",
                "--volume=work",
                "--listen=" + WORK + ":2049",
                "--link=0.0.0.0:7210",
                "--peer=10.0.1." + (3 - machine) + ":7210",
                "--admin=0.0.0.0:7211",
                "--arbiter=etcd://10.0.0.3:2379",
                "--takeover-command=echo %d $FTNFS_VOLUME $FTNFS_ADDRESS >'%s'".formatted(machine, lab.path("taken")));
    }

    private void startArbiters() {
        List<String> witness =
                Product.command("witness", "--data", lab.path("w"), "--listen=10.0.0.3:7200", "--secret-file", secret);
        lab.daemon("witness", machines.on(3, witness)).start();
        String url = "http://10.0.0.3:2379";
        List<String> etcd = Command.words(
                "etcd", "--data-dir", lab.path("etcd"), "--listen-client-urls", url, "--advertise-client-urls", url);
        lab.daemon("etcd", machines.on(3, etcd)).start();
    }

    private void awaitPrimary(int machine, int adminPort) {
        Wait.forThe("protected primary on machine " + machine).until(() -> {
            String status = status(machine, adminPort);
            if (status.contains("\"backup\"")) {
                Product.run("switchover", "--admin=10.0.0." + (3 - machine) + ":" + adminPort, "--secret-file", secret);
            }
            return status.contains("\"primary\"") && status.replace(" ", "").contains("\"protected\":true");
        });
    }

    private static String status(int machine, int adminPort) {
        return Command.run("curl", "-s", "--noproxy", "*", "http://10.0.0." + machine + ":" + adminPort + "/status")
                .out();
    }

    private Daemon drill(String address, int adminPort, String fault) {
        List<String> admins = List.of("--admin=10.0.0.1:" + adminPort, "--admin=10.0.0.2:" + adminPort);
        Daemon drill = lab.daemon(
                "drill-" + adminPort + "-" + fault,
                Product.command("drill", "nfs://" + address + "/", admins, "--secret-file", secret, "--fault", fault));
        drill.start();
        return drill;
    }

    @Test
    void twoCrossedVolumesPassTheirDrillsWhenAMachineIsUnplugged() throws IOException {
        startArbiters();
        List.of(node(1, "home"), node(2, "home"), workNode(1), workNode(2)).forEach(Daemon::start);
        awaitPrimary(2, 7201);
        assertThat(drill(HOME, 7201, "switchover").awaitExit()).isZero();
        awaitPrimary(1, 7201);
        awaitPrimary(2, 7211);
        assertThat(List.of(machines.has(1, HOME), machines.has(2, HOME))).containsExactly(true, false);
        assertThat(List.of(machines.has(1, WORK), machines.has(2, WORK))).containsExactly(false, true);

        List<Daemon> drills = List.of(drill(HOME, 7201, "watch"), drill(WORK, 7211, "watch"));
        drills.forEach(drill -> drill.awaitLog("cause the fault now"));
        List.of(0, 1).forEach(network -> machines.plug(2, network, false));
        drills.forEach(drill -> drill.awaitLog("mend the fault now"));
        assertThat(lab.path("taken")).hasContent("1 work " + WORK);
        Wait.forThe("expiry of the address").until(() -> !machines.has(2, WORK));
        List.of(0, 1).forEach(network -> machines.plug(2, network, true));
        drills.forEach(drill -> assertThat(drill.awaitExit()).isZero());
    }

    @Test
    void whatATakeoverWouldLackIsFoundAtTheStart() throws IOException {
        assertRefused(node(1, "a", "--interface=eth9").command(), "there is no interface eth9");
        assertRefused(node(1, "b", "--listen=127.0.0.1:2049").command(), "cannot move between machines");
        List<String> command = Command.words(
                "setpriv", "--bounding-set=-net_admin", node(1, "c").command());
        assertRefused(command, "CAP_NET_ADMIN");
    }

    private static void assertRefused(List<String> command, String words) {
        Outcome outcome = Command.run(command);
        assertThat(outcome.status()).isOne();
        assertThat(outcome.err()).contains(words);
    }
}
