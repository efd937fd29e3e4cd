package org.ftnfs.system.check;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;

/** Runs of {@code ftnfs check} that must pass. */
final class Checks {
    static final Path EVERY_COMMAND = Product.CHECKOUT.resolve("tests/system/src/test/resources/every-command.check");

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
