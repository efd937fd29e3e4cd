package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Workload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The commands that talk to a running pair. */
class OperatorIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private static Outcome ask(Node node, String... command) {
        return Product.run(
                List.of(command), "--admin", node.flag("--admin"), "--secret-file", node.flag("--secret-file"));
    }

    @Test
    void switchesOverAndPromotesOnRequest() throws IOException {
        Pair pair = lab.pair().set("--flush-interval", "200ms").start();
        Node first = pair.primary();
        Node second = pair.other(first);
        assertThat(Product.run("status", "--json", "--admin", first.flag("--admin"))
                        .succeeded())
                .contains("\"role\":\"primary\"", "\"protected\":true", "\"epoch\":");
        Workload workload = Workload.start(lab, pair.service());

        workload.takeLongestStall();
        ask(first, "switchover").succeeded();
        assertThat(pair.primary()).isEqualTo(second);
        workload.awaitProgress();
        System.out.println(
                "Stall at a switchover: " + workload.takeLongestStall().toMillis() + " ms");
        assertThat(ask(first, "promote", "--accept-data-loss").status())
                .as("promoting a healthy backup")
                .isEqualTo(1);

        workload.pause();
        pair.nodes().forEach(Node::awaitCheckpoint);
        Daemon.killAll(pair.nodes());
        first.start();
        first.await("wait for the peer", status -> status.detail().contains("promote"));
        ask(first, "promote", "--accept-data-loss").succeeded();
        workload.verify();
    }
}
