package org.ftnfs.system.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Plays the operator for snapshot-client.sh, which makes the comparisons. */
@Privileged
class SnapshotGuestIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private Daemon client;

    @Test
    void aRemovedTreeComesBackInFourWaysAfterThePrimaryIsKilled() throws IOException {
        LinuxGuest guest = LinuxGuest.prepare(lab);
        Path exports = lab.file("exports", LinuxGuest.EXPORTS);
        Path mirrorSecret = lab.file("mirror.secret", "the secret of both sites\n");
        Pair pair = lab.pairAt(guest.hostAddress()).set("--exports", exports).set("--mirror-secret-file", mirrorSecret);
        Node mirror = lab.singleAt(guest.hostAddress())
                .set("--exports", exports)
                .set("--mirror-secret-file", mirrorSecret)
                .set("--mirror-interval", "1h");
        for (Node node : pair.nodes()) {
            mirror.add(
                    "--mirror-of",
                    node.set("--mirror-listen", Ports.text(Ports.free())).flag("--mirror-listen"));
        }
        pair.start();
        mirror.start();
        String script =
                Files.readString(Product.CHECKOUT.resolve("tests/system/src/test/resources/snapshot-client.sh"));
        client = lab.daemon(
                "client",
                guest.command(
                        script,
                        guest.hostAddress().getHostAddress(),
                        portOf(pair.a()),
                        lab.path(""),
                        Product.CHECKOUT,
                        "3 4.2"));
        client.start();

        awaitQuestion("snapshot");
        Operator operator = new Operator(pair.backup(), pair.secretFile());
        operator.run("snapshot", "create", "s").succeeded();
        Product.run("mirror", "update", "--admin", mirror.flag("--admin")).succeeded();
        answer("snapshot", "");

        awaitQuestion("kill");
        operator = new Operator(pair.killPrimary(), pair.secretFile());
        answer("kill", "");

        awaitQuestion("restore");
        operator.run("snapshot", "restore", "s", "--yes").succeeded();
        answer("restore", "");

        operator.run("backup", "--snapshot", "s", "--output", lab.path("s.backup"))
                .succeeded();
        Node restored = lab.singleAt(guest.hostAddress()).set("--exports", exports);
        Product.run("restore", "--data", restored.data(), lab.path("s.backup")).succeeded();
        answer("backup", portOf(restored.startServing()));

        Product.run("mirror", "promote", "--admin", mirror.flag("--admin")).succeeded();
        answer("promote", portOf(mirror));

        assertThat(client.awaitExit()).isZero();
        System.out.print(client.log());
        assertThat(client.log()).contains("all done");
    }

    private void awaitQuestion(String name) {
        Wait.forThe("guest's request for " + name)
                .until(() -> !client.isAlive() || Files.exists(lab.path(name + ".asked")));
        assertThat(client.isAlive())
                .as("the guest runs; it said:%n%s", client.log())
                .isTrue();
    }

    private void answer(String name, Object text) throws IOException {
        Files.move(lab.file("answer", text.toString()), lab.path(name + ".done"));
    }

    private static int portOf(Node node) {
        return node.service().address().getPort();
    }
}
