package org.ftnfs.system;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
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
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Trees;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Prints the figures for scale in docs/operate/performance.md. It needs fio and 50 GiB of disk. */
@Privileged
@Timeout(value = 3, unit = TimeUnit.HOURS)
class ScaleBenchmark {
    private static final int MIB = 1 << 20;
    private static final int FILES = Integer.getInteger("scale.files", 20_000_000);
    private static final int MINUTES = Integer.getInteger("scale.minutes", 60);
    private static final int MEBIBYTES = Integer.getInteger("scale.mebibytes", 20 << 10);
    private static final int CLIENTS = 16;
    private static final int STEP_SECONDS = 20;
    private static final int WARM_UP_ROUNDS = 5;
    private static final int WARM_UP_MEBIBYTES = 2048;
    private static final int TRANSFERS_IN_FLIGHT = 8;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void manyFilesAtSaturation() throws IOException {
        NfsLoad load = NfsLoad.compile(lab);
        Pair pair = startPair();
        NfsUrl url = pair.service().url("/");
        long epoch = pair.primary().awaitPrimary().epoch();
        long startNanos = System.nanoTime();
        for (long files = 0; files < FILES; ) {
            NfsLoad.Result result = load.run(url, "tinyfile", CLIENTS, STEP_SECONDS);
            files += (long) (result.perSecond() * STEP_SECONDS);
            print(startNanos, "tinyfile up to " + files + " files", result, pair);
        }
        while (secondsSince(startNanos) < 60.0 * MINUTES) {
            for (String workload : List.of("mail", "mix", "write8k", "smallfile")) {
                print(startNanos, workload, load.run(url, workload, CLIENTS, STEP_SECONDS), pair);
            }
        }
        print(startNanos, "getattr on 1,000 connections", load.run(url, "getattr", 1000, 5), pair);
        print(startNanos, "smallfile on 1,000 connections", load.run(url, "smallfile", 1000, 5), pair);
        System.out.printf("%d changes of role%n", pair.primary().awaitPrimary().epoch() - epoch);

        Node last = pair.primary();
        pair.other(last).terminate();
        last.terminate();
        startNanos = System.nanoTime();
        last.start();
        pair.service().mount().close();
        System.out.printf("Serving %.1f s after its start%n", secondsSince(startNanos));
    }

    @ParameterizedTest
    @ValueSource(strings = {"mix", "write8k", "smallfile"})
    void theRateAfterATakeover(String workload) throws IOException {
        NfsLoad load = NfsLoad.compile(lab);
        Pair pair = startPair();
        NfsUrl url = pair.service().url("/");
        load.run(url, workload, CLIENTS, STEP_SECONDS);

        Node primary = pair.primary();
        primary.kill();
        pair.other(primary).awaitPrimary();
        double first = load.run(url, workload, CLIENTS, 2).perSecond();
        load.run(url, workload, CLIENTS, STEP_SECONDS);
        double warm = load.run(url, workload, CLIENTS, 11).perSecond();

        System.out.printf(
                "%s: %.0f/s after the takeover, which is %.0f%% of the warm %.0f/s%n",
                workload, first, 100 * first / warm, warm);
    }

    @Test
    void aLargeFileOnAPair() throws Exception {
        NfsLoad load = NfsLoad.compile(lab);
        Pair pair = startPair();
        NfsUrl url = pair.service().url("/");
        stream(pair.service(), MEBIBYTES);

        load.run(url, "mail", 4, 5);
        long startNanos = System.nanoTime();
        print(startNanos, "mail", load.run(url, "mail", 4, STEP_SECONDS), pair);
        FutureTask<NfsLoad.Result> others = new FutureTask<>(() -> load.run(url, "mail", 4, STEP_SECONDS));
        Node primary = pair.primary();
        primary.awaitCheckpoint();
        new Thread(others, "other clients").start();
        primary.await("start of the load", status -> status.unflushedBytes() > 20 * MIB);
        try (NfsClient nfs = pair.service().mount()) {
            startNanos = System.nanoTime();
            nfs.remove(nfs.root(), "large");
            System.out.printf("REMOVE took %.0f ms%n", 1e3 * secondsSince(startNanos));
        }
        print(startNanos, "mail during the removal", others.get(), pair);
        Wait.forThe("return of the space")
                .until(() -> Trees.allocatedBytes(primary.data()) < (long) MEBIBYTES * MIB / 10);
        System.out.printf("The space was back within %.0f s%n", secondsSince(startNanos));
    }

    @Test
    void aLargeFileOnASingleServer() throws Exception {
        stream(lab.single().startServing().service(), MEBIBYTES);
    }

    private Pair startPair() {
        Pair pair = lab.pair().set("--failure-timeout", null);
        pair.nodes().forEach(node -> node.setEnvironment("FTNFS_JAVA_OPTS", "-Xmx1g"));
        return pair.start();
    }

    /** The file is far larger than the cache, and was written past the host's, so the reads are cold. */
    private void stream(Service service, int mebibytes) throws Exception {
        System.out.printf("fio: %.0f MiB/s written, %.0f MiB/s read%n", fio("write"), fio("read"));
        Files.delete(lab.path("fio"));
        try (NfsClient nfs = service.mount()) {
            FileHandle file = nfs.create(nfs.root(), "large");
            warmUp(service, nfs);
            try (Streamer streamer = new Streamer(service, file)) {
                long startNanos = System.nanoTime();
                streamer.write(mebibytes, TRANSFERS_IN_FLIGHT);
                nfs.commit(file);
                System.out.printf(
                        "%d MiB written at %.0f MiB/s, slowest %d ms%n",
                        mebibytes,
                        mebibytes / secondsSince(startNanos),
                        streamer.slowest().toMillis());
                int part = mebibytes * 2 / 5;
                int first = 0;
                for (int inFlight : List.of(TRANSFERS_IN_FLIGHT, 1)) {
                    startNanos = System.nanoTime();
                    streamer.read(first, part, inFlight);
                    System.out.printf(
                            "Read at %.0f MiB/s, %d in flight, slowest %d ms%n",
                            part / secondsSince(startNanos),
                            inFlight,
                            streamer.slowest().toMillis());
                    first += part;
                }
            }
        }
    }

    /** Has the servers and this client compile their code, on another file. */
    private static void warmUp(Service service, NfsClient nfs) throws IOException {
        FileHandle file = nfs.create(nfs.root(), "warm-up");
        try (Streamer streamer = new Streamer(service, file)) {
            for (int round = 0; round < WARM_UP_ROUNDS; round++) {
                streamer.write(WARM_UP_MEBIBYTES, TRANSFERS_IN_FLIGHT);
                nfs.commit(file);
                System.out.printf(
                        "Slowest write in round %d of the warm-up: %d ms%n",
                        round, streamer.slowest().toMillis());
                streamer.read(0, WARM_UP_MEBIBYTES, TRANSFERS_IN_FLIGHT);
                streamer.read(0, WARM_UP_MEBIBYTES, 1);
            }
        }
        nfs.remove(nfs.root(), "warm-up");
    }

    private double fio(String direction) throws IOException {
        String flags = "--name=disk --size=4g --bs=1m --direct=1 --ioengine=libaio --end_fsync=1 --output-format=json";
        String report = Command.run(
                        "fio",
                        List.of(flags.split(" ")),
                        "--iodepth=" + TRANSFERS_IN_FLIGHT,
                        "--rw=" + direction,
                        "--filename=" + lab.path("fio"))
                .succeeded();
        return new ObjectMapper()
                        .readTree(report)
                        .at("/jobs/0/" + direction + "/bw_bytes")
                        .asDouble()
                / MIB;
    }

    private static void print(long startNanos, String what, NfsLoad.Result result, Pair pair) {
        System.out.printf(
                "%4.0f s, %s: %.0f/s, slowest %.0f ms, resident %d and %d MiB%n",
                secondsSince(startNanos),
                what,
                result.perSecond(),
                result.slowestMillis(),
                residentMebibytes(pair.a()),
                residentMebibytes(pair.b()));
    }

    private static long residentMebibytes(Node node) {
        return Long.parseLong(
                        Command.run("ps", "-o", "rss=", "-p", node.handle().pid())
                                .succeeded()
                                .strip())
                >> 10;
    }

    private static double secondsSince(long startNanos) {
        return (System.nanoTime() - startNanos) / 1e9;
    }
}
