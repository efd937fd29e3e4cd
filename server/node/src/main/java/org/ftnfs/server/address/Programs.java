package org.ftnfs.server.address;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs other programs to their end, within a deadline. */
final class Programs {
    private static final int MAX_QUOTED_BYTES = 300;

    private Programs() {}

    /** Throws unless it exits with 0, quoting what it printed to a pipe. An interrupt ends it and its children. */
    static void run(ProcessBuilder program, Duration deadline) throws IOException, InterruptedException {
        Process process = program.redirectInput(new File("/dev/null")).start();
        try {
            if (!process.waitFor(deadline.toMillis(), TimeUnit.MILLISECONDS)) {
                throw new IOException("no result in " + deadline.toMillis() + " ms");
            }
            if (process.exitValue() != 0) {
                String output = new String(process.getErrorStream().readNBytes(MAX_QUOTED_BYTES), UTF_8);
                String firstLine =
                        output.lines().findFirst().map(line -> ": " + line).orElse("");
                throw new IOException("exit status " + process.exitValue() + firstLine);
            }
        } finally {
            List<ProcessHandle> children =
                    process.isAlive() ? process.descendants().toList() : List.of();
            process.destroyForcibly();
            children.forEach(ProcessHandle::destroyForcibly);
        }
    }
}
