package org.ftnfs.system.check;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.check.Check;
import org.ftnfs.check.generator.Recipe;
import org.ftnfs.check.runner.Tester;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Scripts with crashes. The seeded ones run in this process, because it owns the nodes. */
class CheckCrashesIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void killingThePrimaryIsInvisible() throws IOException {
        Pair pair = Checks.tiny(lab.pair()).start();
        passSeeds(
                pair.service(),
                NfsVersion.V3,
                true,
                () -> pair.start().primary().kill());
    }

    @Test
    void opensAndLocksOutliveThePrimary() throws IOException {
        Pair pair = Checks.tiny(lab.pair()).start();
        passSeeds(
                pair.service(),
                NfsVersion.V4_1,
                true,
                () -> pair.start().primary().kill());
    }

    /** A session does not outlive a power cut, so a call in flight could run twice. */
    @Test
    void opensAndLocksAreReclaimedAfterAPowerCut() throws IOException {
        Node node = Checks.tiny(lab.single()).startServing();
        passSeeds(node.service(), NfsVersion.V4_2, false, () -> {
            node.cutPower();
            node.start();
        });
    }

    @Test
    void aSingleServerKeepsWhatItCalledStable() throws IOException {
        Node node = Checks.tiny(lab.single()).startServing();
        passSeeds(node.service(), NfsVersion.V3, true, () -> {
            node.cutPower();
            node.start();
        });
    }

    @Test
    void aCrashThatLosesAcknowledgedDataIsAFinding() throws Exception {
        Pair pair = lab.pair().set("--flush-interval", "1h").start();
        // Losing both memories at once is beyond the promise, so the tester must notice.
        Path restarted = lab.path("restarted");
        String crash = "kill -9 %d %d; until test -e '%s'; do sleep 0.1; done"
                .formatted(pair.a().handle().pid(), pair.b().handle().pid(), restarted);
        Path script = lab.file("crash.check", "create f; write f\ncrash\nread f");
        var run = CompletableFuture.supplyAsync(() -> Product.run(
                "check",
                "--script",
                script,
                "--crash-command",
                crash,
                pair.service().url("/")));
        pair.nodes().forEach(Node::awaitExit);
        Node.cutPower(pair.nodes());
        pair.start();
        Files.createFile(restarted);
        Outcome outcome = run.get();
        assertThat(outcome.status()).as(outcome.toString()).isEqualTo(1);
        assertThat(outcome.out()).contains("FAILED at line 3, column 1: read f", "got STALE");
    }

    private static void passSeeds(Service service, NfsVersion version, boolean inFlight, Runnable crash)
            throws IOException {
        AtomicInteger crashes = new AtomicInteger();
        Tester tester = new Tester(
                service.url("/").withVersion(version),
                Credential.ROOT,
                Wait.PATIENCE,
                false,
                true,
                command -> {
                    crashes.incrementAndGet();
                    crash.run();
                },
                () -> false);
        for (int seed = 1; seed <= Checks.SEEDS; seed++) {
            StringWriter report = new StringWriter();
            Recipe recipe =
                    new Recipe(seed, 800, Recipe.Mode.EXACT, Map.of(Verb.CRASH, 1), 15, 1 << 20, inFlight, true);
            recipe = version == NfsVersion.V3 ? recipe : recipe.withOpens();
            boolean passed = new Check(tester, null, Duration.ZERO, new PrintWriter(report)).runSeed(recipe);
            System.out.print(crashes + " crashes so far; " + report);
            assertThat(passed).as(report.toString()).isTrue();
        }
        assertThat(crashes).hasPositiveValue();
    }
}
