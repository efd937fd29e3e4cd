package org.ftnfs.drill;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs short commands. */
final class Shell {
    private static final int DEADLINE_SECONDS = 150;
    private static final int MAX_QUOTED_BYTES = 400;

    private Shell() {}

    /** Runs a script made of the drill's own words, with the sbin directories on the path. */
    static void script(String script) throws IOException, InterruptedException {
        run(List.of("/bin/sh", "-ec", "PATH=$PATH:/usr/sbin:/sbin\n" + script));
    }

    static void run(List<String> command) throws IOException, InterruptedException {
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

    /** As a flag takes it. */
    static String text(InetSocketAddress address) {
        String host = address.getAddress().getHostAddress();
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + address.getPort();
    }
}
