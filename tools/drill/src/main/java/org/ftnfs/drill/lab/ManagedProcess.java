package org.ftnfs.drill.lab;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * A long-running process that can be stopped in every way and started again. The output of all its runs goes to one
 * log. One thread controls it, but any thread may kill it or ask whether it is alive.
 */
@API(status = API.Status.INTERNAL)
public final class ManagedProcess {
    /**
     * With this in its environment, ftnfs stops when its standard input closes. The kernel closes that pipe however the
     * parent ends, so no process outlives it.
     */
    public static final String STOP_WITH_PARENT_VARIABLE = "FTNFS_STOP_WITH_PARENT";

    private static final Duration FREEZE_TIMEOUT = Duration.ofSeconds(90);
    private static final int POLL_MS = 2;

    private final String name;
    private final Path log;
    private final Map<String, String> environment = new HashMap<>(Map.of(STOP_WITH_PARENT_VARIABLE, "1"));
    private List<String> command;
    private volatile @Nullable Process process;
    private long startedAtNs;
    private long logBytesAtStart;

    /** Does not start the process yet. */
    public ManagedProcess(String name, List<String> command, Path log) {
        this.name = name;
        this.command = List.copyOf(command);
        this.log = log;
    }

    public String name() {
        return name;
    }

    public Path log() {
        return log;
    }

    public List<String> command() {
        return command;
    }

    /** Takes effect at the next start. */
    public void setCommand(List<String> command) {
        this.command = List.copyOf(command);
    }

    /** Takes effect at the next start. */
    public void setEnvironment(String variable, String value) {
        environment.put(variable, value);
    }

    /** Returns without waiting for the process to be ready. */
    public void start() throws IOException {
        start(builder -> builder);
    }

    /** Lets the caller adjust this run alone. */
    public void start(UnaryOperator<ProcessBuilder> adjustment) throws IOException {
        if (isAlive()) {
            throw new IllegalStateException(name + " is already running");
        }
        ProcessBuilder builder =
                new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(Redirect.appendTo(log.toFile()));
        builder.environment().putAll(environment);
        logBytesAtStart = Files.exists(log) ? Files.size(log) : 0;
        startedAtNs = System.nanoTime();
        process = adjustment.apply(builder).start();
    }

    public boolean wasStarted() {
        return process != null;
    }

    public boolean isAlive() {
        Process latest = process;
        return latest != null && latest.isAlive();
    }

    public ProcessHandle handle() {
        return latestRun().toHandle();
    }

    public long pid() {
        return latestRun().pid();
    }

    /** The process must have ended. */
    public int exitStatus() {
        return latestRun().exitValue();
    }

    /** Gives the time since the latest start. */
    public Duration age() {
        return Duration.ofNanos(System.nanoTime() - startedAtNs);
    }

    public String outputOfLatestRun() throws IOException {
        byte[] bytes = Files.readAllBytes(log);
        int start = (int) Math.min(logBytesAtStart, bytes.length);
        return new String(bytes, start, bytes.length - start, StandardCharsets.UTF_8);
    }

    /** Sends SIGTERM and returns at once. */
    public void askToStop() {
        // Process.destroy would also close the standard input, which is a second way to stop ftnfs.
        handle().destroy();
    }

    /** Returns false if the process still runs after the timeout. */
    public boolean awaitExit(Duration timeout) throws InterruptedException {
        return latestRun().waitFor(timeout.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** Sends SIGKILL if the process runs, and returns once it is gone. */
    public void kill() {
        killAll(List.of(this));
    }

    /** Sends SIGKILL to all before waiting for any, so that none gets the time to notice another's end. */
    public static void killAll(Collection<ManagedProcess> processes) {
        List<Process> running = processes.stream()
                .filter(ManagedProcess::isAlive)
                .map(ManagedProcess::latestRun)
                .toList();
        running.forEach(each -> each.toHandle().destroyForcibly());
        running.forEach(each -> each.onExit().join());
    }

    /** Sends SIGSTOP, and returns once the kernel shows the process as stopped. */
    public void freeze() throws IOException, InterruptedException {
        signal("STOP");
        Path stat = Path.of("/proc", Long.toString(pid()), "stat");
        long deadlineNs = System.nanoTime() + FREEZE_TIMEOUT.toNanos();
        // A system without /proc does not show the state.
        while (Files.exists(stat)
                && !Files.readString(stat, StandardCharsets.ISO_8859_1).contains(") T ")) {
            if (System.nanoTime() - deadlineNs > 0) {
                throw new IOException(name + " did not freeze on SIGSTOP");
            }
            Thread.sleep(POLL_MS);
        }
    }

    public void thaw() throws IOException, InterruptedException {
        signal("CONT");
    }

    /** Sends a signal by its name, such as {@code HUP}. */
    public void signal(String signal) throws IOException, InterruptedException {
        // The id of a process that has ended may already be another's.
        if (!isAlive()) {
            throw new IOException(name + " is not running");
        }
        Shell.script("kill -" + signal + " " + pid());
    }

    private Process latestRun() {
        Process latest = process;
        if (latest == null) {
            throw new IllegalStateException(name + " was never started");
        }
        return latest;
    }

    @Override
    public String toString() {
        return name;
    }
}
