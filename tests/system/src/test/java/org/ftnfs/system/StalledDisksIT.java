package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Workload;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The nodes' syncs hang, as on a disk array that has stalled. It is privileged because it needs a C compiler. */
@Privileged
class StalledDisksIT {
    private static final String STAYS = "This node stays up";

    /** A call that has had no answer for this long counts as held. */
    private static final Duration HELD = Duration.ofSeconds(3);

    @RegisterExtension
    final Lab lab = new Lab();

    private Pair pair;

    @BeforeEach
    void preloadTheShim() {
        Path shim = lab.path("hold-syncs.so");
        Command.run("cc", "-shared", "-fPIC", "-o", shim, Product.tool("hold-syncs.c"))
                .succeeded();
        pair = lab.pair().set("--flush-interval", "500ms");
        for (Node node : pair.nodes()) {
            node.setEnvironment("LD_PRELOAD", shim.toString());
            node.setEnvironment("HOLD_SYNCS_WHILE", holdFile(node).toString());
        }
    }

    @Test
    void writersWaitWhileNeitherDiskStoresTheirChanges() throws Exception {
        start(3600);
        try (NfsClient writer = pair.service().mount();
                NfsClient reader = pair.service().mount()) {
            hold(pair.a());
            hold(pair.b());
            // So few and so small that no cache fills, which would hold a writer too.
            int made = 0;
            Future<?> call = mkdir(writer, made);
            for (; !isHeld(call); call = mkdir(writer, ++made)) {
                assertThat(made).as("changes acknowledged, 100 ms apart").isLessThan(50);
                Thread.sleep(100);
            }
            assertThat(reader.list(reader.root())).hasSize(made);

            release(pair.a());
            release(pair.b());
            call.get(Wait.PATIENCE.toSeconds(), TimeUnit.SECONDS);
            assertThat(reader.list(reader.root())).hasSize(made + 1);
        }
    }

    @Test
    void aNodeLeavesOnlyWhenTheOtherDiskHasEverything() throws IOException {
        Node primary = start(3);
        Node backup = pair.other(primary);
        Workload workload = Workload.start(lab, pair.service());

        hold(primary);
        hold(backup);
        pair.nodes().forEach(node -> node.awaitLog(STAYS));
        Wait.forThe("survival of both nodes").during(HELD).until(() -> primary.isAlive() && backup.isAlive());

        release(backup);
        assertThat(primary.awaitExit()).isOne();
        workload.awaitProgress();
        workload.pause();
        Node.cutPower(pair.nodes());
        backup.startServing();
        workload.verify();
    }

    @Test
    void aSwitchoverToABackupWhoseDiskHangsIsRefused() throws IOException {
        // The backup has no cause to sync before it is asked to prepare.
        pair.set("--flush-interval", "1h");
        Node primary = start(3600);
        Node backup = pair.other(primary);
        try (NfsClient nfs = pair.service().mount()) {
            hold(backup);
            nfs.mkdir(nfs.root(), "before");

            Outcome refused =
                    Product.run("switchover", "--admin", primary.flag("--admin"), "--secret-file", pair.secretFile());
            assertThat(refused.err()).contains("the backup has a disk that is stalled");
            assertThat(refused.status()).isOne();
            assertThat(primary.awaitPrimary().isProtected()).isFalse();
            nfs.mkdir(nfs.root(), "after");

            release(backup);
            assertThat(pair.switchOver()).isEqualTo(backup);
            assertThat(nfs.list(nfs.root())).hasSize(2);
        }
    }

    private Node start(int hungDiskSeconds) {
        for (Node node : pair.nodes()) {
            node.setEnvironment("JAVA_TOOL_OPTIONS", "-Dftnfs.hung-disk-seconds=" + hungDiskSeconds);
        }
        return pair.start().primary();
    }

    private static Future<?> mkdir(NfsClient nfs, int number) {
        var call = new FutureTask<>(() -> nfs.mkdir(nfs.root(), "d" + number));
        new Thread(call, "writer").start();
        return call;
    }

    private static boolean isHeld(Future<?> call) throws Exception {
        try {
            call.get(HELD.toMillis(), TimeUnit.MILLISECONDS);
            return false;
        } catch (TimeoutException e) {
            return true;
        }
    }

    private void hold(Node node) throws IOException {
        Files.createFile(holdFile(node));
    }

    private void release(Node node) throws IOException {
        Files.delete(holdFile(node));
    }

    private Path holdFile(Node node) {
        return lab.path(node + ".hold");
    }
}
