package org.ftnfs.system.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A long-running process that a test can stop in every way and start again. Its output goes to one log. */
public class Daemon {
    private final String name;
    private final Path log;
    private final Map<String, String> environment = new HashMap<>();
    private List<String> command;
    private Process process;

    Daemon(String name, Path log, List<String> command) {
        this.name = name;
        this.log = log;
        this.command = command;
        environment.put("FTNFS_STOP_WITH_PARENT", "1");
    }

    /** Returns at once. */
    public void start() {
        if (isAlive()) {
            throw new IllegalStateException(name + " is already running");
        }
        ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
        builder.redirectOutput(Redirect.appendTo(log.toFile())).environment().putAll(environment);
        QuickStart.apply(command, builder.environment());
        try {
            process = builder.start();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public List<String> command() {
        return command;
    }

    /** Takes effect at the next start. */
    public void setCommand(List<String> command) {
        this.command = command;
    }

    /** Takes effect at the next start. */
    public void setEnvironment(String variable, String value) {
        environment.put(variable, value);
    }

    public boolean isAlive() {
        return process != null && process.isAlive();
    }

    public ProcessHandle handle() {
        return process.toHandle();
    }

    /** SIGKILL; returns once the process is gone. */
    public void kill() {
        killAll(List.of(this));
    }

    /** SIGKILL to all before waiting for any. */
    public static void killAll(List<? extends Daemon> daemons) {
        List<? extends Daemon> running =
                daemons.stream().filter(Daemon::isAlive).toList();
        running.forEach(daemon -> daemon.handle().destroyForcibly());
        running.forEach(Daemon::awaitExit);
    }

    /** SIGTERM; gives the exit status. */
    public int terminate() {
        askToStop();
        return awaitExit();
    }

    /** SIGTERM; returns at once. */
    public void askToStop() {
        handle().destroy();
    }

    /** SIGSTOP; returns once it has taken hold. */
    public void freeze() {
        signal("STOP");
        Path stat = Path.of("/proc", Long.toString(process.pid()), "stat");
        Wait.forThe("freeze of " + name).until(() -> Command.textOf(stat).contains(") T "));
    }

    public void thaw() {
        signal("CONT");
    }

    public void signal(String signal) {
        Command.run("sh", "-c", "kill -" + signal + " " + process.pid()).succeeded();
    }

    public int awaitExit() {
        Wait.forThe("end of " + name).until(() -> !process.isAlive());
        return process.exitValue();
    }

    /** Standard output and error of all its runs so far. */
    public String log() {
        return Command.textOf(log);
    }

    public void awaitLog(String text) {
        Wait.forThe("words '" + text + "' from " + name).until(() -> {
            boolean wasAlive = isAlive();
            boolean found = log().contains(text);
            if (!found && !wasAlive) {
                requireAlive();
            }
            return found;
        });
    }

    void requireAlive() {
        if (!isAlive()) {
            throw new AssertionError(
                    name + (process == null ? " was never started" : " ended with status " + process.exitValue()));
        }
    }

    @Override
    public String toString() {
        return name;
    }
}
