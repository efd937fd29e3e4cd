package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Parallel;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Trees;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SpaceIT {
    private static final int FILES = 20_000;
    private static final int FILE_BYTES = 5000;
    private static final long TOTAL_BYTES = (long) FILES * FILE_BYTES;
    private static final int THREADS = 32;
    private static final int OVERWRITES = 10;

    @RegisterExtension
    final Lab lab = new Lab();

    private final FileHandle[] files = new FileHandle[FILES];

    private interface FileAction {
        void run(int file) throws IOException;
    }

    @Test
    void smallFilesArePackedTightlyAndTheirOldVersionsAreFreed() throws Exception {
        Pair pair = lab.pair()
                .set("--flush-interval", "500ms")
                .set("--failure-timeout", "10s")
                .start();
        NfsClient nfs = lab.closing(pair.service().mount());
        forEachFile(file -> {
            files[file] = nfs.create(nfs.root(), "file-" + file);
            nfs.write(files[file], 0, content(file, 0));
        });
        awaitSpace(pair, "written once", 1.5);

        for (int round = 1; round <= OVERWRITES; round++) {
            int version = round;
            forEachFile(file -> nfs.write(files[file], 0, content(file, version)));
        }
        awaitSpace(pair, "overwritten ten times", 2);

        pair.nodes().forEach(Node::askToStop);
        pair.nodes().forEach(Node::awaitExit);
        pair.start();
        forEachFile(file -> assertThat(nfs.readAll(files[file])).isEqualTo(content(file, OVERWRITES)));
    }

    private static void awaitSpace(Pair pair, String stage, double limit) {
        for (Node node : pair.nodes()) {
            node.awaitCheckpoint();
            Wait.forThe("space of " + node + " when " + stage)
                    .pollInterval(Duration.ofMillis(500))
                    .untilAsserted(() -> assertThat(ratioOf(node)).isLessThan(limit));
            long count = Trees.fileCount(node.data());
            System.out.printf(
                    "20,000 files of 5 KB, %s: %d files and %.2f times their size on %s%n",
                    stage, count, ratioOf(node), node);
            assertThat(count).isLessThan(200);
        }
    }

    private static double ratioOf(Node node) {
        return (double) Trees.allocatedBytes(node.data()) / TOTAL_BYTES;
    }

    private static byte[] content(int file, int version) {
        return Payload.of((long) version * FILES + file, FILE_BYTES);
    }

    private static void forEachFile(FileAction action) throws Exception {
        Parallel.run(THREADS, thread -> {
            for (int file = thread; file < FILES; file += THREADS) {
                action.run(file);
            }
        });
    }
}
