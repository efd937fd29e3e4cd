package org.ftnfs.system.snapshot;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.NfsLoad;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Prints the figures in docs/operate/snapshots.md. It needs gcc and 10 GiB of disk. */
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class SnapshotBenchmark {
    private static final int FILES = Integer.getInteger("snapshot.files", 1_000_000);
    private static final int SNAPSHOTS = Integer.getInteger("snapshot.count", 4096);
    private static final int LOAD_SECONDS = Integer.getInteger("snapshot.seconds", 4);
    private static final int PAUSE_MILLIS = 500;
    private static final int ROUNDS = 3;
    private static final int PARTS = 4;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void manyFilesAndManySnapshots() throws Exception {
        NfsLoad load = NfsLoad.compile(lab);
        // The caches are small so that they fill early, after which any growth would show. Counting the heap stops a
        // node.
        Pair pair = lab.pair().set("--cache-size", "64M").set("--failure-timeout", "10s");
        pair.nodes().forEach(node -> node.setEnvironment("FTNFS_JAVA_OPTS", "-Xmx512m"));
        Node primary = pair.start().primary();
        Operator operator = new Operator(primary, pair.secretFile());
        NfsUrl url = pair.service().url("/");

        long files = 0;
        for (int part = 1; part <= PARTS; part++) {
            while (files < (long) FILES * part / PARTS) {
                load.run(url, "smallfile", 16, 2);
                files = filesOf(pair);
            }
            operator.create("files-" + part);
            printMemory(primary, files + " files");
        }

        load.run(url, "mail", 4, 2);
        List<Double> millis = new ArrayList<>();
        for (int round = 0; round < ROUNDS; round++) {
            printLoad("alone", load.run(url, "mail", 4, LOAD_SECONDS));
            FutureTask<NfsLoad.Result> clients = new FutureTask<>(() -> load.run(url, "mail", 4, LOAD_SECONDS));
            new Thread(clients, "clients").start();
            while (!clients.isDone()) {
                long startNanos = System.nanoTime();
                operator.create("load-" + millis.size());
                millis.add((System.nanoTime() - startNanos) / 1e6);
                Thread.sleep(PAUSE_MILLIS);
            }
            printLoad("with a snapshot every " + PAUSE_MILLIS + " ms", clients.get());
        }
        millis.sort(null);
        System.out.printf(
                "%d snapshots under load, from request to answer: median %.1f ms, slowest %.1f ms%n",
                millis.size(), millis.get(millis.size() / 2), millis.get(millis.size() - 1));

        addSnapshots(pair, operator);
    }

    private static long filesOf(Pair pair) throws IOException {
        try (NfsClient nfs = pair.service().mount()) {
            var stat = nfs.fsStat();
            return stat.totalFiles() - stat.freeFiles();
        }
    }

    private static void addSnapshots(Pair pair, Operator operator) throws IOException {
        try (NfsClient nfs = pair.service().mount()) {
            FileHandle file = nfs.create(nfs.root(), "changing");
            int count = operator.names().size();
            printMemory(operator.node(), count + " snapshots");
            for (int part = 1; part <= PARTS; part++) {
                for (; count < SNAPSHOTS * part / PARTS; count++) {
                    nfs.write(file, 0, Payload.of(count, 4096));
                    operator.create("more-" + count);
                }
                printMemory(operator.node(), count + " snapshots");
            }
        }
    }

    private static void printLoad(String when, NfsLoad.Result result) {
        System.out.printf("Mail load %s: %.0f/s, slowest %.0f ms%n", when, result.perSecond(), result.slowestMillis());
    }

    /** The histogram follows a full collection, and its last line has the total. */
    private static void printMemory(Node node, String when) {
        node.awaitCheckpoint();
        long pid = node.handle().pid();
        String histogram =
                Command.run("jcmd", pid, "GC.class_histogram").succeeded().strip();
        long heapBytes = Long.parseLong(histogram.substring(histogram.lastIndexOf(' ') + 1));
        long residentKibibytes = Long.parseLong(
                Command.run("ps", "-o", "rss=", "-p", pid).succeeded().strip());
        System.out.printf(
                "With %s: live heap %.1f MiB, resident %d MiB%n", when, heapBytes / 0x1p20, residentKibibytes >> 10);
    }
}
