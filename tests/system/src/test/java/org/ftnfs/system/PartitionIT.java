package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Machines;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Rivals;
import org.ftnfs.system.harness.Service;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Each node has a service address of its own, so that clients can tempt both to acknowledge. */
@Privileged
class PartitionIT {
    private static final int WITNESS = 3;

    @RegisterExtension
    final Lab lab = new Lab();

    private Machines machines;
    private Pair pair;

    @BeforeEach
    void placeNodes() {
        machines = Machines.build(lab);
        pair = lab.pair().set("--link", "0.0.0.0:7200").set("--failure-timeout", null);
        pair.set("--exports", lab.file("exports", "/ 10.0.0.0/24(rw,insecure,no_root_squash)\n"));
        for (Node node : pair.nodes()) {
            int machine = numberOf(node);
            node.set("--listen", "10.0.0." + machine + ":2049").set("--admin", "10.0.0." + machine + ":7201");
            node.set("--peer", "10.0.1." + numberOf(pair.other(node)) + ":7200");
            machines.place(node, machine);
        }
    }

    private int numberOf(Node node) {
        return pair.nodes().indexOf(node) + 1;
    }

    private Rivals start() {
        pair.nodes().forEach(Daemon::start);
        pair.primary();
        return lab.closing(new Rivals(List.of(
                new Service(new InetSocketAddress("10.0.0.1", 2049)),
                new Service(new InetSocketAddress("10.0.0.2", 2049)))));
    }

    private void cutBothWays(int one, int other) {
        machines.cut(one, other);
        machines.cut(other, one);
    }

    @Test
    void withAWitnessOnlyOneSideOfAPartitionAcknowledges() throws IOException {
        List<String> witness = Product.command(
                "witness", "--data", lab.path("w"), "--listen=10.0.0.3:7200", "--secret-file", pair.secretFile());
        lab.daemon("witness", machines.on(WITNESS, witness)).start();
        pair.set("--arbiter", "10.0.0.3:7200");
        Rivals rivals = start();

        Node old = pair.primary();
        cutBothWays(numberOf(old), WITNESS);
        cutBothWays(1, 2);
        pair.other(old).awaitPrimary();
        rivals.awaitProgress();
        machines.mendCuts();
        assertThat(pair.backup()).isEqualTo(old);

        for (Runnable cut :
                List.<Runnable>of(() -> machines.cut(1, 2), () -> machines.cut(2, 1), () -> cutBothWays(1, 2))) {
            cut.run();
            rivals.awaitProgress();
            machines.mendCuts();
            pair.primary();
        }

        Node frozen = pair.primary();
        frozen.freeze();
        rivals.awaitProgress();
        frozen.thaw();
        assertThat(pair.backup()).isEqualTo(frozen);
        rivals.verify();
    }

    @Test
    void withoutAnArbiterASecondPathSettlesACutCableAndAKilledPrimaryIsReplaced() throws IOException {
        pair.set("--arbiter", "none");
        for (Node node : pair.nodes()) {
            node.add("--peer", "10.0.0." + numberOf(pair.other(node)) + ":7200");
        }
        Rivals rivals = start();
        long epoch = pair.primary().status().orElseThrow().epoch();

        machines.plug(1, 1, false);
        pair.a().await("pair on the second path", status -> status.isProtected() && status.epoch() > epoch);
        rivals.awaitProgress();

        Node survivor = pair.killPrimary();
        rivals.awaitProgress();
        survivor.kill();
        Node outdated = pair.other(survivor);
        outdated.start();
        outdated.awaitLog("the other may hold later changes");
        survivor.start();
        assertThat(pair.primary()).isEqualTo(survivor);
        rivals.verify();
    }

    @Test
    void withoutAnArbiterOnlyTheNodeThatFencesGoesOnAndAPlannedStopFencesNobody() throws IOException {
        Path fenced = lab.path("fenced");
        pair.set("--arbiter", "none");
        pair.a().set("--fence-command", "exit 1");
        pair.b()
                .set(
                        "--fence-command",
                        "echo $FTNFS_PEER >>'%s'; kill -KILL $(cat '%s')".formatted(fenced, lab.path("pid")));
        Rivals rivals = start();
        pair.primary();

        assertThat(pair.a().terminate()).isZero();
        rivals.awaitProgress();
        assertThat(fenced).doesNotExist();
        pair.a().start();
        lab.file("pid", Long.toString(pair.a().handle().pid()));
        pair.primary();

        cutBothWays(1, 2);
        pair.a().awaitExit();
        rivals.awaitProgress();
        assertThat(fenced).hasContent("10.0.1.1");
        rivals.verify();
    }
}
