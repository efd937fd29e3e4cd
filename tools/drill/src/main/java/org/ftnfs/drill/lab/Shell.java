package org.ftnfs.drill.lab;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apiguardian.api.API;

/** Runs short commands. A failure is an {@link IOException} that quotes what the command printed. */
@API(status = API.Status.INTERNAL)
public final class Shell {
    private static final int DEADLINE_SECONDS = 150;
    private static final int MAX_QUOTED_BYTES = 400;

    private Shell() {}

    /** Runs a script with the sbin directories on the path. It must hold no text that a user gave. */
    public static void script(String script) throws IOException, InterruptedException {
        run(List.of("/bin/sh", "-ec", "PATH=$PATH:/usr/sbin:/sbin\n" + script));
    }

    public static void run(List<String> command) throws IOException, InterruptedException {
        Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
        try {
            if (!process.waitFor(DEADLINE_SECONDS, TimeUnit.SECONDS)) {
                throw new IOException(command.get(0) + " did not end in time");
            }
            if (process.exitValue() != 0) {
                throw new IOException(new String(process.getInputStream().readNBytes(MAX_QUOTED_BYTES), UTF_8).strip());
            }
        } finally {
            process.destroyForcibly();
        }
    }
}
