package org.ftnfs.system.check;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;

/** Runs of {@code ftnfs check} that must pass. */
final class Checks {
    static final Path EVERY_COMMAND = Product.CHECKOUT.resolve("tests/system/src/test/resources/every-command.check");

    static final Path OPENS_AND_LOCKS = EVERY_COMMAND.resolveSibling("opens-and-locks.check");

    /** The default keeps the suite short. */
    static final int SEEDS = Integer.getInteger("check.seeds", 1);

    private Checks() {}

    /** The smallest cache, flushed all the time, so that a script's data goes to the disk and comes back. */
    static Node tiny(Node node) {
        return node.set("--cache-size", "8M").set("--flush-interval", "10ms");
    }

    static Pair tiny(Pair pair) {
        pair.nodes().forEach(Checks::tiny);
        return pair;
    }

    static void passScript(NfsUrl url, Path script, Object... flags) {
        assertThat(Product.run("check", "--script", script, List.of(flags), url).succeeded())
                .contains(": passed");
    }

    static void passSeeds(NfsUrl url, int operations, Object... flags) {
        passSeeds(SEEDS, url, operations, flags);
    }

    /** A tenth as many, for the modes that add to the plain one. */
    static void passFewSeeds(NfsUrl url, int operations, Object... flags) {
        passSeeds(Math.max(1, SEEDS / 10), url, operations, flags);
    }

    /** Runs the scripts and a seed of each mode, over both versions of NFSv4. */
    static void passVersion4(NfsUrl export, int operations, Object... flags) {
        NfsUrl first = export.withVersion(NfsVersion.V4_1);
        NfsUrl second = export.withVersion(NfsVersion.V4_2);
        passScript(second, EVERY_COMMAND, flags);
        passScript(second, OPENS_AND_LOCKS, flags);
        passSeeds(first, operations, flags);
        passFewSeeds(second, operations / 4, List.of(flags), "--credentials");
        passFewSeeds(second, operations / 4, List.of(flags), "--racing");
    }

    static void passAHundredSeedsOverVersion4(NfsUrl export, Object... flags) {
        passSeeds(100, export.withVersion(NfsVersion.V4_1), 2000, flags);
    }

    private static void passSeeds(int count, NfsUrl url, int operations, Object... flags) {
        // Each process stays within the harness's time limit, however many seeds are asked for.
        for (int first = 1; first <= count; first += 10) {
            int seeds = Math.min(10, count + 1 - first);
            String output = Product.run(
                            "check", "--seed", first, "--seeds", seeds, "--operations", operations, List.of(flags), url)
                    .succeeded();
            System.out.print(List.of(flags) + "\n" + output);
            assertThat(output.lines()).hasSize(seeds).allMatch(line -> line.contains(": passed"));
        }
    }
}
