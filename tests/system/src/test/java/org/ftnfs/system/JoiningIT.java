package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Trees;
import org.ftnfs.system.harness.Workload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A node is filled while the other serves. */
class JoiningIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void aSingleServerSurvivesAKillAndThenBecomesAPair() throws IOException {
        Node first = lab.single().startServing();
        assertThat(first.status().orElseThrow().isProtected()).isFalse();
        Workload workload = Workload.start(lab, first.service());
        first.kill();
        first.start();
        workload.awaitProgress();
        assertThat(first.terminate()).isZero();

        List<String> asSingle = first.command();
        Pair pair = lab.pairWith(first).start();
        assertThat(pair.primary()).isEqualTo(first);
        workload.awaitProgress();
        pair.killPrimary();
        workload.verify();

        Refusal.of(asSingle, first.data()).contains("--peer");
    }

    @Test
    void aBlankNodeIsRefilledUnderLoadAndCanThenServeAlone() throws IOException {
        Pair pair = lab.pair().set("--cache-size", "16M").start();
        NfsClient nfs = lab.closing(pair.service().mount());
        byte[] large = Payload.of(1, 40 << 20);
        FileHandle file = nfs.create(nfs.root(), "large");
        nfs.write(file, 0, large);
        Workload workload = Workload.start(lab, pair.service());

        Node survivor = pair.killPrimary();
        Node replaced = pair.other(survivor);
        Trees.delete(replaced.data());
        assertThat(pair.start().primary()).isEqualTo(survivor);
        workload.awaitProgress();

        assertThat(pair.killPrimary()).isEqualTo(replaced);
        workload.awaitProgress();
        workload.verify();
        assertThat(Arrays.mismatch(nfs.readAll(file), large)).isEqualTo(-1);
    }
}
