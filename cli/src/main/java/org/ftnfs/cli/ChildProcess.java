package org.ftnfs.cli;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Another {@code ftnfs} process, which logs to a file and does not outlive this one. */
final class ChildProcess {
    /** The path of bin/ftnfs, which sets it. */
    private static final String LAUNCHER_PROPERTY = "ftnfs.launcher";

    private static final String ERROR_PREFIX = "ftnfs: ";
    private static final long MAX_OLD_LOG_BYTES = 1 << 20;
    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(60);

    private final String name;
    private final ProcessBuilder builder;
    private final Path log;
    private Process process;
    private long startedAtNs;
    private long logBytesAtStart;

    ChildProcess(String name, List<String> arguments, Path log) throws IOException {
        String launcher = System.getProperty(LAUNCHER_PROPERTY);
        if (launcher == null) {
            throw new IOException("cannot start other processes; run this command through bin/ftnfs");
        }
        List<String> command = new ArrayList<>(List.of(launcher));
        command.addAll(arguments);
        this.name = name;
        this.log = log;
        builder = new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(Redirect.appendTo(log.toFile()));
        builder.environment().put(Foreground.STOP_WITH_PARENT_VARIABLE, "1");
        process = launch();
    }

    private Process launch() throws IOException {
        if (Files.exists(log) && Files.size(log) > MAX_OLD_LOG_BYTES) {
            Files.move(log, log.resolveSibling(log.getFileName() + ".old"), StandardCopyOption.REPLACE_EXISTING);
        }
        logBytesAtStart = Files.exists(log) ? Files.size(log) : 0;
        startedAtNs = System.nanoTime();
        return builder.start();
    }

    void restart() throws IOException {
        process = launch();
    }

    String name() {
        return name;
    }

    long pid() {
        return process.pid();
    }

    boolean isAlive() {
        return process.isAlive();
    }

    int exitStatus() {
        return process.exitValue();
    }

    Duration age() {
        return Duration.ofNanos(System.nanoTime() - startedAtNs);
    }

    /** Why a process that has ended did so, as far as its log tells. */
    String lastWords() throws IOException {
        byte[] bytes = Files.readAllBytes(log);
        int start = (int) Math.min(logBytesAtStart, bytes.length);
        return new String(bytes, start, bytes.length - start, StandardCharsets.UTF_8)
                .lines()
                .filter(line -> line.startsWith(ERROR_PREFIX))
                .map(line -> line.substring(ERROR_PREFIX.length()))
                .findFirst()
                .orElse("it ended with status " + exitStatus() + "; see " + log);
    }

    void askToStop() {
        process.toHandle().destroy();
    }

    /** False if the process had to be killed. */
    boolean awaitStop() throws InterruptedException {
        if (process.waitFor(STOP_TIMEOUT.toSeconds(), TimeUnit.SECONDS)) {
            return true;
        }
        process.destroyForcibly().waitFor();
        return false;
    }
}
