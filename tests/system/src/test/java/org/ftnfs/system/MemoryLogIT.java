package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.ftnfs.diskdriver.MemoryLogFile;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Trees;
import org.ftnfs.system.harness.Workload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Processes die while their machine stays up. */
class MemoryLogIT {
    private static final int KILLS = Integer.getInteger("pair.kills", 3);
    private static final int ROUNDS_PER_CHECK = 10;
    private static final byte[] DATA = Payload.of(1, 3 << 20);

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    @Timeout(value = 30, unit = TimeUnit.MINUTES)
    void killingBothNodesUnderLoadLosesNothing() throws IOException {
        Pair pair = lab.pair()
                .set("--cache-size", "32M")
                .set("--flush-interval", "300ms")
                .start();
        NfsClient nfs = lab.closing(pair.service().mount());
        FileHandle file = nfs.create(nfs.root(), "file");
        long verifier = nfs.commit(file);
        Workload workload = Workload.start(lab, pair.service());
        for (int round = 1; round <= KILLS; round++) {
            Daemon.killAll(pair.nodes());
            pair.start();
            workload.awaitProgress();
            if (round % ROUNDS_PER_CHECK == 0 || round == KILLS) {
                workload.verify();
                System.out.println("Nothing lost in " + round + " kills of both nodes");
                workload.resume();
            }
        }
        assertThat(nfs.commit(file)).as("the write verifier").isEqualTo(verifier);
        assertThat(pair.a().log() + pair.b().log()).doesNotContain("LOST THEIR MEMORY", "may have been lost");
        assertThat(logs()).hasSize(2);
        workload.abandon();
        pair.nodes().forEach(Node::askToStop);
        assertThat(pair.nodes()).allMatch(node -> node.awaitExit() == 0);
        assertThat(logs()).isEmpty();
    }

    @Test
    void aSingleServersUnstableWritesOutliveItAndACloneLeavesThemAlone() throws IOException {
        Node node = lab.single().set("--flush-interval", "1h").startServing();
        NfsClient nfs = lab.closing(node.service().mount());
        FileHandle file = nfs.create(nfs.root(), "file");
        long verifier = 0;
        for (int at = 0; at < DATA.length; at += 1 << 20) {
            verifier = nfs.write(file, at, Arrays.copyOfRange(DATA, at, at + (1 << 20)), Stability.UNSTABLE)
                    .verifier();
        }
        node.kill();
        Path log = logs().get(0);

        Map<Path, String> before = Trees.snapshot(node.data());
        Product.run("export", "--data", node.data(), lab.path("copy")).succeeded();
        assertThat(lab.path("copy/file")).hasBinaryContent(DATA);
        assertThat(Trees.snapshot(node.data())).isEqualTo(before);
        assertThat(doctor(node)).contains(log + " will be replayed");

        Node clone = lab.single();
        Command.run("cp", "-a", node.data(), clone.data()).succeeded();
        assertThat(clone.startServing().terminate()).isZero();
        assertThat(clone.log()).contains(log + " belongs to another copy");
        assertThat(doctor(clone)).contains(log + " is an orphan");

        node.set("--memory-log", "off").startServing();
        assertThat(nfs.commit(file)).isEqualTo(verifier);
        assertThat(nfs.readAll(file)).isEqualTo(DATA);
        assertThat(logs()).isEmpty();
    }

    @Test
    void aPlaceThatCannotHoldTheLogIsRefused() throws IOException {
        Node node = lab.single().set("--memory-log", lab.path("missing"));
        node.start();
        assertThat(node.awaitExit()).isOne();
        assertThat(node.log()).contains("give --memory-log a directory on a tmpfs");
        assertThat(Files.exists(node.data())).isFalse();
    }

    private static String doctor(Node node) {
        return Product.run("doctor", node.command().subList(2, node.command().size()))
                .out();
    }

    private List<Path> logs() throws IOException {
        Path own = lab.path("").toRealPath();
        return MemoryLogFile.list(MemoryLogFile.DEFAULT_PLACE).stream()
                .filter(log -> log.directory().startsWith(own))
                .map(MemoryLogFile::path)
                .toList();
    }
}
