package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The status says "protected" only when a takeover would work. */
class ProtectionIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private final Pair pair = lab.pair();

    @Test
    void withoutTheWitnessThePairIsOnlyReplicatedAndAStoppingBackupSaysSo() {
        Node backup = pair.start().backup();

        pair.witness().kill();

        awaitOnlyReplicated(pair, "arbiter");
        backup.terminate();
        assertThat(backup.log()).contains("Stopping although the pair is not protected. Clients will wait");
        pair.start();
    }

    @Test
    void aNodeWhosePortIsTakenGetsNoRoleAndGivesItBack() throws IOException {
        pair.b().set("--listen", Ports.text(Ports.free()));
        Node primary = pair.start().primary();
        Node backup = pair.other(primary);

        try (ServerSocket intruder = new ServerSocket()) {
            InetSocketAddress port = Addresses.parse(backup.flag("--listen"));
            intruder.bind(port);
            Outcome refused = switchover(pair, primary);
            assertThat(refused.status()).isNotZero();
            assertThat(refused.err()).contains("the backup cannot open its service port");
            awaitOnlyReplicated(pair, "cannot open its service port");

            primary.kill();
            backup.await("a complaint", status -> status.detail().contains("Not serving"));
            assertThat(new AdminClient(Addresses.parse(backup.flag("--admin"))).document("/metrics"))
                    .hasValueSatisfying(text -> assertThat(text).containsPattern("role=\"primary\".* 0.0"));
            primary.startServing();
            assertThat(backup.log()).contains("it cannot open its service port");
        }
        assertThat(pair.primary()).isEqualTo(primary);
    }

    static Outcome switchover(Pair pair, Node primary) {
        return Product.run("switchover", "--admin", primary.flag("--admin"), "--secret-file", pair.secretFile());
    }

    static void awaitOnlyReplicated(Pair pair, String cause) {
        for (Node node : pair.nodes()) {
            NodeStatus status = node.await(
                    "loss of protection",
                    each -> !each.isProtected()
                            && each.isReplicated()
                            && each.detail().contains(cause));
            assertThat(status.role()).isIn(NodeStatus.Role.PRIMARY, NodeStatus.Role.BACKUP);
        }
    }
}
