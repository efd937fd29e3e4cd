package org.ftnfs.check;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.ScriptException;

/** Carries out a script's {@code crash} by running the user's shell command. */
public record ShellCrash(String shellCommand, Duration timeout) implements Consumer<Command> {
    @Override
    public void accept(Command crash) {
        try {
            // Its output goes to standard error, which a server that it leaves behind may keep open without harm.
            Process process = new ProcessBuilder("/bin/sh", "-c", "exec >&2\n" + shellCommand)
                    .redirectError(Redirect.INHERIT)
                    .start();
            process.getOutputStream().close();
            if (!process.waitFor(timeout.toMillis(), TimeUnit.MILLISECONDS)) {
                process.destroyForcibly();
                throw new ScriptException(crash.at(), "the crash command ran for over " + timeout.toSeconds() + " s");
            } else if (process.exitValue() != 0) {
                throw new ScriptException(crash.at(), "the crash command ended with status " + process.exitValue());
            }
        } catch (IOException e) {
            throw new ScriptException(crash.at(), "the crash command did not start: " + e.getMessage());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new CancellationException();
        }
    }
}
