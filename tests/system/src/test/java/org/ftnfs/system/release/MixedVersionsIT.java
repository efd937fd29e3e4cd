package org.ftnfs.system.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.volume.Label;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Workload;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Pairs in which the last release and this build meet. */
@Released.Needed
@Timeout(value = 15, unit = TimeUnit.MINUTES)
class MixedVersionsIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private Pair pair;
    private Workload workload;

    @BeforeEach
    void installTheReleaseEverywhere() {
        pair = lab.pair();
        for (Daemon daemon : List.of(pair.a(), pair.b(), pair.witness())) {
            Released.install(Released.home(), daemon);
        }
    }

    @Test
    void aPairIsUpgradedRolledBackAndUpgradedForGoodUnderLoad() throws IOException {
        workload = Workload.start(lab, pair.start().service());
        Node older = pair.primary();
        Node newer = pair.other(older);

        replace(newer, Product.HOME);
        assertRefused(upgrade(newer), "the other node runs the first release");
        assertThat(takeOver()).isEqualTo(newer);
        assertRefused(upgrade(newer), "the other node runs the first release");
        assertRefused(moveArbiter(newer), "the other node runs the first release");
        assertRefused(moveArbiter(older), "a release without this command");
        assertRefused(upgrade(older), "a release without this command");
        replace(pair.witness(), Product.HOME);
        assertThat(takeOver()).isEqualTo(older);
        replace(older, Product.HOME);
        // Now the witness and both disks hold all that this build writes before an upgrade.
        takeOver();

        replace(pair.witness(), Released.home());
        replaceNodes(Released.home());
        takeOver();

        replace(pair.witness(), Product.HOME);
        replaceNodes(Product.HOME);
        assertThat(upgrade(pair.backup()).succeeded()).contains("Enabled reaper");
        workload.awaitProgress();
        assertTheReleaseIsRefused(pair.backup());
        pair.start().killPrimary();
        workload.verify();
    }

    @Test
    void aNewVolumeThatThisBuildFoundsWithTheReleaseHasNoFeature() throws IOException {
        // Of two blank nodes, the one with the lower id founds the volume. They wait as long as the witness is down.
        pair.nodes().forEach(Node::start);
        for (Node node : pair.nodes()) {
            node.await("wait for the witness", status -> status.detail().contains("arbiter"));
        }
        Node founder = nodeId(pair.a()) < nodeId(pair.b()) ? pair.a() : pair.b();
        assertThat(founder.terminate()).isZero();
        Released.install(Product.HOME, founder);

        assertThat(pair.start().primary()).isEqualTo(founder);
        assertThat(founder.status().orElseThrow().detail()).contains("'ftnfs upgrade' would enable");
        Node released = pair.other(founder);
        assertThat(released.terminate()).isZero();
        Command.run(Released.home().resolve("bin/ftnfs"), "fsck", "--data", released.data())
                .succeeded();
    }

    private void assertTheReleaseIsRefused(Node backup) {
        assertThat(backup.terminate()).isZero();
        Released.install(Released.home(), backup);
        Path data = backup.data();
        for (Path directory : List.of(data, lab.path("blank"))) {
            Outcome start = Command.run(backup.set("--data", directory).command());
            assertRefused(start, "run the same release on both nodes");
        }
        assertThat(lab.path("blank")).doesNotExist();
        pair.other(backup)
                .await(
                        "name of the feature",
                        status -> status.detail()
                                .matches(".*the peer runs the first release, which lacks features .*reaper.*"));

        // With no peer in reach, the disk itself has to refuse.
        String peer = backup.flag("--peer");
        backup.set("--data", data).set("--peer", Ports.text(Ports.free()));
        assertRefused(Command.run(backup.command()), "the volume uses features");
        Released.install(Product.HOME, backup.set("--peer", peer));
    }

    private void replaceNodes(Path home) {
        Node primary = pair.primary();
        replace(pair.other(primary), home);
        replace(primary, home);
    }

    private void replace(Daemon daemon, Path home) {
        assertThat(daemon.terminate()).as("exit status of " + daemon).isZero();
        Released.install(home, daemon);
        daemon.start();
        if (daemon.equals(pair.witness())) {
            // The release calls a pair protected even while its witness is down.
            InetSocketAddress witness = Addresses.parse(pair.a().flag("--arbiter"));
            Wait.forThe("start of the witness")
                    .ignoreException(ConnectException.class)
                    .untilAsserted(() -> new Socket(witness.getAddress(), witness.getPort()).close());
        }
        pair.primary();
        workload.awaitProgress();
    }

    /** Gives the new primary, once the killed one has rejoined. */
    private Node takeOver() {
        Node survivor = pair.killPrimary();
        workload.awaitProgress();
        pair.start();
        return survivor;
    }

    private Outcome upgrade(Node node) {
        return Product.run("upgrade", "--admin", node.flag("--admin"), "--secret-file", pair.secretFile());
    }

    private Outcome moveArbiter(Node node) {
        pair.primary();
        String nowhere = Ports.text(Ports.free());
        return Product.run(
                "arbiter", "set", nowhere, "--admin", node.flag("--admin"), "--secret-file", pair.secretFile());
    }

    private static void assertRefused(Outcome outcome, String reason) {
        assertThat(outcome.err()).contains(reason);
        assertThat(outcome.status()).isOne();
    }

    private static long nodeId(Node node) throws IOException {
        return Label.parse(Files.readString(node.data().resolve("ftnfs-volume")))
                .identity()
                .nodeId();
    }
}
