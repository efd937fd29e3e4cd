package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The drill where it needs no root. */
class DrillIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void buildsItsOwnPairOnTheLoopback() {
        assertThat(Product.run("drill", "--loopback", "--fault=kill-primary,kill-pair,stall-disks,restore-old-copy")
                        .succeeded())
                .containsPattern("kill-primary +\\d+ ms +- +\\d+ ms +[1-9]\\d* +0 +0 +0")
                .containsPattern("kill-pair +\\d+ ms +- +\\d+ ms +[1-9]\\d* +0 +0 +0")
                .contains("the writers are held", "and refuses to go on", "Passed");
    }

    @Test
    void holdsOpensAndLocksOverVersion4() {
        assertThat(Product.run("drill", "--loopback", "--nfs-version=4.2", "--fault=kill-primary,kill-pair")
                        .succeeded())
                .containsPattern("kill-primary +\\d+ ms +- +\\d+ ms +[1-9]\\d*( +0){5}")
                .contains("over NFSv4.2", "Passed")
                .doesNotContain("had forgotten");
    }

    @Test
    void namesRootSquashingAndFindsLocksThatWereTakenAway() throws IOException {
        Path exports = lab.file("exports", "/ *(rw,insecure,no_root_squash)\n/squashed *(rw,insecure)");
        Pair pair = lab.pair().set("--exports", exports).start();
        try (NfsClient client = pair.service().mount()) {
            client.mkdir(client.root(), "squashed");
        }
        String admin = "--admin=" + pair.primary().flag("--admin");
        for (NfsVersion version : List.of(NfsVersion.V3, NfsVersion.V4_1)) {
            NfsUrl squashed = pair.service().url("/squashed").withVersion(version);
            Outcome refused = Product.run("drill", squashed, admin, "--fault=watch");
            assertThat(refused.status()).isOne();
            assertThat(refused.out()).contains("MKDIR failed with ACCES; likely cause: root squashing");
        }

        NfsUrl url = pair.service().url("/").withVersion(NfsVersion.V4_1);
        Daemon drill = lab.daemon("drill", Product.command("drill", url, admin, "--fault=watch", "--json"));
        drill.start();
        drill.awaitLog("cause the fault now");
        Product.run("locks", admin, "--secret-file", pair.secretFile(), "--clear", url.host())
                .succeeded();
        drill.awaitLog("LOST LOCK: ");
        pair.switchOver();
        assertThat(drill.awaitExit()).isOne();
        assertThat(drill.log()).containsPattern("\"lost_locks\" : [1-9]").contains("\"lost\" : 0");
    }

    @Test
    void findsTheLossWhenBothNodesLoseTheirPower() {
        Pair pair = lab.pair().set("--flush-interval", "1h").start();
        List<String> admins = pair.nodes().stream()
                .map(node -> "--admin=" + node.flag("--admin"))
                .toList();
        Daemon drill =
                lab.daemon("drill", Product.command("drill", pair.service().url("/"), admins, "--fault=watch"));
        drill.start();
        drill.awaitLog("cause the fault now");
        Node.cutPower(pair.nodes());
        pair.start();
        assertThat(drill.awaitExit()).isOne();
        assertThat(drill.log()).contains("LOST: ", "FAILED");
    }
}
