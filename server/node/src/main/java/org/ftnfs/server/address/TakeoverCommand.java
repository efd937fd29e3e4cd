package org.ftnfs.server.address;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The operator's shell command that sends the service's traffic to this node. One thread drives it; nothing blocks. */
public final class TakeoverCommand {
    private static final Logger LOG = LoggerFactory.getLogger(TakeoverCommand.class);
    private static final Duration DEADLINE = Duration.ofSeconds(60);
    private static final long FIRST_PAUSE_MS = 250;
    private static final long LAST_PAUSE_MS = 8_000;

    private final String command;
    private final Map<String, String> environment;
    private @Nullable Thread runner;

    public TakeoverCommand(String command, String volume, InetSocketAddress service) {
        this.command = command;
        environment = Map.of(
                "FTNFS_VOLUME", volume,
                "FTNFS_ADDRESS", service.getAddress().getHostAddress(),
                "FTNFS_PORT", Integer.toString(service.getPort()));
    }

    /** Runs the command until it succeeds, and then {@code onSuccess}, on a thread of its own. */
    public void start(Runnable onSuccess) {
        cancel();
        runner = new Thread(() -> runUntilSuccess(onSuccess), "takeover-command");
        runner.setDaemon(true);
        runner.start();
    }

    /** Kills the command if it still runs, so that it does not take the address from the next primary. */
    public void cancel() {
        if (runner != null) {
            runner.interrupt();
            runner = null;
        }
    }

    private void runUntilSuccess(Runnable onSuccess) {
        try {
            for (long pauseMs = FIRST_PAUSE_MS; !succeeds(); pauseMs = Math.min(2 * pauseMs, LAST_PAUSE_MS)) {
                Thread.sleep(pauseMs);
            }
            onSuccess.run();
        } catch (InterruptedException e) {
            LOG.info("Abandoned --takeover-command, because this node no longer serves");
        }
    }

    private boolean succeeds() throws InterruptedException {
        ProcessBuilder shell = new ProcessBuilder("/bin/sh", "-c", command).inheritIO();
        shell.environment().putAll(environment);
        try {
            Programs.run(shell, DEADLINE);
            return true;
        } catch (IOException e) {
            LOG.error("--takeover-command failed ({}); clients may not reach this node. Trying again", e.getMessage());
            return false;
        }
    }
}
