package org.ftnfs.system.harness;

import java.io.IOException;
import java.io.UncheckedIOException;

/** Runs a step of the process lab for a test, which has no use for its checked exceptions. */
interface Unchecked {
    void step() throws IOException, InterruptedException;

    static void run(Unchecked action) {
        try {
            action.step();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new AssertionError("the test was interrupted", e);
        }
    }
}
