package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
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
