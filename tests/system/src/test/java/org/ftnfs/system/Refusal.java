package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.AbstractStringAssert;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Trees;

/** What every refusal to start has in common. */
final class Refusal {
    private Refusal() {}

    /** Asserts status 1, one line with a cause and a remedy, and an untouched directory. Gives the line. */
    static AbstractStringAssert<?> of(List<String> command, Path data) throws IOException {
        Map<Path, String> before = Trees.snapshot(data);
        Outcome outcome = Command.run(command);
        assertThat(outcome.status()).as(outcome.err()).isEqualTo(1);
        assertThat(outcome.out()).isEmpty();
        assertThat(Trees.snapshot(data))
                .as("the data directory after: " + outcome.err())
                .isEqualTo(before);
        return assertThat(outcome.err())
                .hasLineCount(1)
                .matches("ftnfs: .+; .+\n")
                .doesNotContain("Exception");
    }
}
