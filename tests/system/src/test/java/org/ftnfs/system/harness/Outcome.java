package org.ftnfs.system.harness;

import static org.assertj.core.api.Assertions.assertThat;

/** How a command ended. */
public record Outcome(int status, String out, String err) {
    /** Asserts status 0, and gives the standard output. */
    public String succeeded() {
        assertThat(status).as("exit status; the output was:%n%s%s", out, err).isZero();
        return out;
    }
}
