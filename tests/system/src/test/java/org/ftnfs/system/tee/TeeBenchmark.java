package org.ftnfs.system.tee;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Ganesha;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.NfsLoad;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.tee.results.Summary;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Takes the figures in docs/tools/tee.md. Its name keeps it out of CI. */
@Privileged
@Timeout(value = 15, unit = TimeUnit.MINUTES)
class TeeBenchmark {
    private static final int SECONDS = 2;
    private static final int DIRECTORIES = 25;
    private static final int FILES_PER_DIRECTORY = 40;
    private static final int MEAN_FILE_BYTES = 22_720;
    private static final int SOURCES = 200;
    private static final int HEADERS = 100;
    private static final int HEADERS_PER_SOURCE = 10;
    private static final Duration COMPILE_TIME = Duration.ofMillis(50);

    @RegisterExtension
    final Lab lab = new Lab();

    private NfsLoad load;

    @Test
    void relayCost() throws IOException {
        load = NfsLoad.compile(lab);
        NfsUrl direct = Ganesha.start(lab).url();
        Tee tee = Tee.start(lab, InetAddress.getLoopbackAddress(), direct);
        for (String warmUp : List.of("getattr", "getattr", "getattr", "mail")) {
            rate(tee.url(), warmUp, 16);
        }
        for (int clients : new int[] {1, 16}) {
            printCost(direct, tee, "getattr", clients, 3);
            printCost(direct, tee, "mail", clients, 5);
        }
    }

    /** The two paths take turns at going first, because the disk's speed drifts. */
    private void printCost(NfsUrl server, Tee tee, String workload, int clients, int rounds) throws IOException {
        double[] direct = new double[rounds];
        double[] relayed = new double[rounds];
        Duration before = cpuTime(tee);
        for (int turn = 0; turn < 2 * rounds; turn++) {
            boolean isDirect = turn % 2 == turn / 2 % 2;
            (isDirect ? direct : relayed)[turn / 2] = rate(isDirect ? server : tee.url(), workload, clients);
        }
        Arrays.sort(direct);
        Arrays.sort(relayed);
        System.out.printf(
                "%s, %d clients: direct %s, relayed %s, %.0f%% of the median lost%n",
                workload,
                clients,
                Arrays.toString(direct),
                Arrays.toString(relayed),
                100 * (1 - relayed[rounds / 2] / direct[rounds / 2]));
        // Only here is an operation one call, with next to none made beforehand.
        if (workload.equals("getattr")) {
            double calls = Arrays.stream(relayed).sum() * SECONDS;
            double micros = cpuTime(tee).minus(before).toNanos() / 1e3;
            System.out.printf("%d clients: %.1f us of the relay's CPU a call%n", clients, micros / calls);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void convergence(boolean prioritized) throws Exception {
        Ganesha ganesha = Ganesha.start(lab);
        populate(ganesha.directory());
        Tee tee = Tee.start(lab, InetAddress.getLoopbackAddress(), ganesha.url());
        NfsClient client = lab.closing(NfsClient.mount(tee.url()));
        AtomicBoolean done = new AtomicBoolean();
        FutureTask<Void> compiler = new FutureTask<>(() -> compile(client, done));
        new Thread(compiler, "compiler").start();

        long launched = System.currentTimeMillis();
        tee.compare(ganesha.secondUrl(), prioritized ? List.of() : List.of("--no-priority"));
        Wait.forThe("whole copy")
                .atMost(Duration.ofMinutes(10))
                .pollInterval(Duration.ofSeconds(2))
                .until(() -> tee.read().servers().stream()
                        .anyMatch(each -> each.onceSynchronized().seen() > 500));
        done.set(true);
        compiler.get();

        List<Summary.Sample> timeline = tee.assertAgreement().timeline();
        tee.report("--html", Product.CHECKOUT.resolve("tests/system/target/tee-convergence-" + prioritized + ".html"));
        long start = timeline.get(0).timeMillis();
        long whole = timeline.stream()
                .filter(Summary.Sample::complete)
                .findFirst()
                .orElseThrow()
                .timeMillis();
        System.out.printf(
                "priority %s: attached after %.1f s; then 95%% comparable after %.1f s, all copied after %.1f s%n",
                prioritized, (start - launched) / 1e3, (convergedAt(timeline) - start) / 1e3, (whole - start) / 1e3);
    }

    /** The first sample after which at least 95% of the calls in every second were compared. */
    private static long convergedAt(List<Summary.Sample> timeline) {
        for (int i = timeline.size() - 2; i >= 0; i--) {
            Summary.Sample from = timeline.get(i);
            Summary.Sample to = timeline.stream()
                    .filter(each -> each.timeMillis() >= from.timeMillis() + 1000)
                    .findFirst()
                    .orElse(from);
            if (to.compared() - from.compared() < 0.95 * (to.calls() - from.calls())) {
                return timeline.get(i + 1).timeMillis();
            }
        }
        return timeline.get(0).timeMillis();
    }

    /** The paper's 25,000 files and 568 MB, and a source tree among them. */
    private static void populate(Path root) throws IOException {
        Random random = new Random(1);
        for (int i = 0; i < DIRECTORIES * DIRECTORIES; i++) {
            fill(root.resolve("d" + i / DIRECTORIES + "/d" + i % DIRECTORIES), "f", FILES_PER_DIRECTORY, random);
        }
        fill(root.resolve("d12/ssh"), "source", SOURCES, random);
        fill(root.resolve("d12/ssh"), "header", HEADERS, random);
        Command.run("sync", "-f", root).succeeded();
    }

    private static void fill(Path directory, String prefix, int files, Random random) throws IOException {
        Files.createDirectories(directory);
        for (int i = 0; i < files; i++) {
            Files.write(directory.resolve(prefix + i), Payload.of(i, random.nextInt(2 * MEAN_FILE_BYTES)));
        }
    }

    /** The calls of a compiler: it reads a source and some headers, thinks, and writes an object file. */
    private static Void compile(NfsClient client, AtomicBoolean done) throws IOException, InterruptedException {
        FileHandle tree = client.lookup(client.lookup(client.root(), "d12"), "ssh");
        Random random = new Random(2);
        for (int i = 0; !done.get(); i++) {
            client.readAll(client.lookup(tree, "source" + i % SOURCES));
            for (int header = 0; header < HEADERS_PER_SOURCE; header++) {
                client.getAttr(client.lookup(tree, "header" + random.nextInt(HEADERS)));
            }
            Thread.sleep(COMPILE_TIME.toMillis());
            client.write(client.create(tree, "object" + i), 0, Payload.of(i, MEAN_FILE_BYTES));
        }
        return null;
    }

    private double rate(NfsUrl url, String workload, int clients) throws IOException {
        return load.run(url, workload, clients, SECONDS).perSecond();
    }

    private static Duration cpuTime(Tee tee) {
        return tee.relay().handle().info().totalCpuDuration().orElseThrow();
    }
}
