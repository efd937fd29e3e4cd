package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Etcd;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Workload;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Moves a pair's arbiter under load. The nodes keep the flag that names the witness throughout. */
@Privileged
class ArbiterMoveIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private final Pair pair = lab.pair();
    private final String witness = pair.a().flag("--arbiter");

    @Test
    void fromAWitnessToEtcdAndBackWithANodeKilledMidwayEachTime() throws IOException {
        Etcd etcd = Etcd.start(lab);
        Workload workload = Workload.start(lab, pair.start().service());
        Node first = pair.primary();
        Node second = pair.other(first);
        assertRefused(set(second, Ports.text(Ports.free())), "the primary cannot write to the new arbiter");

        // The primary goes on trying to seal the dead witness, so its command is still running when it is killed.
        pair.witness().kill();
        CompletableFuture<Outcome> there = CompletableFuture.supplyAsync(() -> set(first, etcd.url()));
        awaitLogClosely(second, "The arbiter is now " + etcd.url());
        first.kill();
        assertThat(there.join().status()).isOne();
        second.awaitPrimary();
        workload.awaitProgress();
        assertRefused(set(second, witness), "the pair is not protected");

        // The witness comes back with a record that still lists both nodes.
        assertThat(pair.start().primary()).isEqualTo(second);
        assertThat(Product.run("status", "--admin", first.flag("--admin")).succeeded())
                .containsPattern("arbiter +" + etcd.url() + " +reachable");

        long nextEpoch = second.awaitPrimary().epoch() + 1;
        CompletableFuture<Outcome> back = CompletableFuture.supplyAsync(() -> set(second, witness));
        awaitLogClosely(pair.witness(), "epoch " + nextEpoch + ",");
        first.kill();
        back.join();
        workload.awaitProgress();
        // Whether that move took effect depends on the moment of the kill, and the command may be repeated.
        assertThat(set(pair.start().backup(), witness).succeeded()).contains(witness);

        etcd.daemon().kill();
        pair.killPrimary();
        workload.awaitProgress();
        workload.verify();
        assertThat(first.log() + second.log()).doesNotContain("\tat ", "ERROR");
    }

    private Outcome set(Node node, String arbiter) {
        return Product.run(
                "arbiter", "set", arbiter, "--admin", node.flag("--admin"), "--secret-file", pair.secretFile());
    }

    private static void awaitLogClosely(Daemon daemon, String words) {
        Wait.forThe("words '" + words + "' from " + daemon)
                .pollInterval(Duration.ofMillis(1))
                .until(() -> daemon.log().contains(words));
    }

    private static void assertRefused(Outcome outcome, String reason) {
        assertThat(outcome.err()).contains(reason).hasLineCount(1);
        assertThat(outcome.status()).isOne();
    }
}
