package org.ftnfs.system.harness;

import java.nio.file.Path;
import java.util.List;
import org.ftnfs.drill.lab.ManagedProcess;

/** A test's view of a {@link ManagedProcess}. It waits with the tests' patience, and throws nothing checked. */
public class Daemon {
    private final ManagedProcess process;

    Daemon(String name, Path log, List<String> command) {
        process = new ManagedProcess(name, command, log);
    }

    /** Returns at once. */
    public void start() {
        Unchecked.run(() -> process.start(builder -> {
            QuickStart.apply(builder.command(), builder.environment());
            return builder;
        }));
    }

    public List<String> command() {
        return process.command();
    }

    /** Takes effect at the next start. */
    public void setCommand(List<String> command) {
        process.setCommand(command);
    }

    /** Takes effect at the next start. */
    public void setEnvironment(String variable, String value) {
        process.setEnvironment(variable, value);
    }

    public boolean isAlive() {
        return process.isAlive();
    }

    public ProcessHandle handle() {
        return process.handle();
    }

    /** Sends SIGKILL, and returns once the process is gone. */
    public void kill() {
        process.kill();
    }

    /** Sends SIGKILL to all before waiting for any. */
    public static void killAll(List<? extends Daemon> daemons) {
        ManagedProcess.killAll(
                daemons.stream().map((Daemon daemon) -> daemon.process).toList());
    }

    /** Sends SIGTERM, and gives the exit status. */
    public int terminate() {
        askToStop();
        return awaitExit();
    }

    /** Sends SIGTERM, and returns at once. */
    public void askToStop() {
        process.askToStop();
    }

    /** Sends SIGSTOP, and returns once it has taken hold. */
    public void freeze() {
        Unchecked.run(process::freeze);
    }

    public void thaw() {
        Unchecked.run(process::thaw);
    }

    public void signal(String signal) {
        Unchecked.run(() -> process.signal(signal));
    }

    public int awaitExit() {
        Wait.forThe("end of " + this).until(() -> !process.isAlive());
        return process.exitStatus();
    }

    /** Gives the standard output and error of all its runs so far. */
    public String log() {
        return Command.textOf(process.log());
    }

    public void awaitLog(String text) {
        Wait.forThe("words '" + text + "' from " + this).until(() -> {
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
            throw new AssertionError(this
                    + (process.wasStarted() ? " ended with status " + process.exitStatus() : " was never started"));
        }
    }

    @Override
    public String toString() {
        return process.name();
    }
}
