package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class PackageIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void runsWhereItIsUnpackedAndThroughALink() throws IOException {
        Path link = Files.createSymbolicLink(lab.path("ftnfs"), Product.HOME.resolve("bin/ftnfs"));
        assertThat(Command.run(link, "--version")).isEqualTo(new Outcome(0, "ftnfs " + Product.VERSION + "\n", ""));
    }

    @Test
    void wrongUsageEndsWithStatusTwo() {
        assertThat(Product.run("nonsense").status()).isEqualTo(2);
    }

    @Test
    void aWitnessEndsCleanlyOnSigterm() {
        Pair pair = lab.pair();
        pair.witness().start();
        Wait.forThe("witness's directory")
                .until(() -> Files.exists(lab.path(pair.witness().toString())));
        assertThat(pair.witness().terminate()).isZero();
    }
}
