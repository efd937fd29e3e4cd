package org.ftnfs.system.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.server.snapshot.SnapshotReports;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.NfsLoad;
import org.ftnfs.system.harness.Pair;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Prints how long comparing, restoring and deleting snapshots of a pair take. It needs gcc. */
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class RestoreBenchmark {
    private static final int FILES = Integer.getInteger("restore.files", 50_000);
    private static final int CHANGES = 100;
    private static final int POLL_MILLIS = 10;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void manySmallFiles() throws Exception {
        NfsLoad load = NfsLoad.compile(lab);
        Pair pair = lab.pair().set("--cache-size", "128M").set("--failure-timeout", "10s");
        pair.nodes().forEach(node -> node.setEnvironment("FTNFS_JAVA_OPTS", "-Xmx512m"));
        Operator operator = new Operator(pair.start().primary(), pair.secretFile());
        try (NfsClient nfs = pair.service().mount()) {
            FileHandle tree = nfs.mkdir(nfs.root(), "tree", 0777);
            operator.create("empty");
            long before = files(nfs);
            while (files(nfs) - before < FILES) {
                load.run(pair.service().url("/tree"), "smallfile", 16, 2);
            }
            long full = files(nfs);
            System.out.printf("%d files%n", full - before);
            operator.create("full");
            for (int i = 0; i < CHANGES; i++) {
                nfs.create(tree, "change" + i);
            }
            operator.create("changed");

            time(
                    "Listing " + CHANGES + " changes",
                    () -> assertThat(operator.countDifferences("full", "changed"))
                            .isGreaterThanOrEqualTo(CHANGES));
            restore(operator, "full", "/", "Undoing them in the whole volume");
            restore(operator, "changed", "/tree", "Restoring them in the directory");
            restore(operator, "empty", "/", "Removing all files by restoring the whole volume");
            assertThat(files(nfs)).isEqualTo(before);
            restore(operator, "full", "/", "Bringing all back by restoring the whole volume");
            assertThat(files(nfs)).isEqualTo(full);
            restore(operator, "empty", "/tree", "Removing all files by restoring the directory");
            restore(operator, "full", "/tree", "Bringing all back by restoring the directory");
            assertThat(files(nfs)).isEqualTo(full);
            time("Deleting all snapshots", () -> {
                for (String name : operator.names()) {
                    operator.delete(name);
                }
                return awaitEnd(() -> operator.list().freeing());
            });
        }
    }

    private static long files(NfsClient nfs) throws IOException {
        var stat = nfs.fsStat();
        return stat.totalFiles() - stat.freeFiles();
    }

    private static void restore(Operator operator, String name, String path, String what) throws Exception {
        time(what, () -> {
            SnapshotReports.Restoring begun = operator.beginRestore(name, path);
            awaitEnd(operator::isRestoring);
            return begun;
        });
    }

    private static boolean awaitEnd(Callable<Boolean> isRunning) throws Exception {
        while (isRunning.call()) {
            Thread.sleep(POLL_MILLIS);
        }
        return true;
    }

    private static void time(String what, Callable<?> work) throws Exception {
        long startNanos = System.nanoTime();
        work.call();
        System.out.printf("%s: %.2f s%n", what, (System.nanoTime() - startNanos) / 1e9);
    }
}
