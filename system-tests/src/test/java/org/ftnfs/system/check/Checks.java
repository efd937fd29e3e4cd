package org.ftnfs.system.check;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Product;

/** Runs of {@code ftnfs check} that must pass. */
final class Checks {
    static final Path EVERY_COMMAND = Product.CHECKOUT.resolve("system-tests/src/test/resources/every-command.check");

    /** The default keeps the suite short. */
    private static final int SEEDS = Integer.getInteger("check.seeds", 1);

    private Checks() {}

    static void passScript(NfsUrl url, Path script, Object... flags) {
        assertThat(Product.run("check", "--script", script, List.of(flags), url).succeeded())
                .contains(": passed");
    }

    static void passSeeds(NfsUrl url, int operations, Object... flags) {
        // Each process stays within the harness's time limit, however many seeds are asked for.
        for (int first = 1; first <= SEEDS; first += 10) {
            int seeds = Math.min(10, SEEDS + 1 - first);
            String output = Product.run(
                            "check", "--seed", first, "--seeds", seeds, "--operations", operations, List.of(flags), url)
                    .succeeded();
            System.out.print(List.of(flags) + "\n" + output);
            assertThat(output.lines()).hasSize(seeds).allMatch(line -> line.contains(": passed"));
        }
    }
}
