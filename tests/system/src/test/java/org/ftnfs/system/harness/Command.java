package org.ftnfs.system.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs a program to its end. A missing program fails the test. */
public final class Command {
    private static final Duration LIMIT = Duration.ofMinutes(4);

    private Command() {}

    /** Each argument is one word, as its {@code toString}, or a collection of words. */
    public static Outcome run(Object... command) {
        try {
            Path out = Files.createTempFile("ftnfs-test", ".out");
            Path err = Files.createTempFile("ftnfs-test", ".err");
            try {
                ProcessBuilder builder = new ProcessBuilder(words(command));
                QuickStart.apply(builder.command(), builder.environment());
                int status = awaitEnd(builder.redirectOutput(out.toFile()).redirectError(err.toFile()), out, err);
                return new Outcome(status, textOf(out), textOf(err));
            } finally {
                Files.delete(out);
                Files.delete(err);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static int awaitEnd(ProcessBuilder builder, Path out, Path err) throws IOException {
        Process process = builder.start();
        try {
            process.getOutputStream().close();
            if (!process.waitFor(LIMIT.toSeconds(), TimeUnit.SECONDS)) {
                throw new AssertionError(builder.command() + " did not end:\n" + textOf(out) + textOf(err));
            }
            return process.exitValue();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new AssertionError(builder.command() + " was interrupted:\n" + textOf(out) + textOf(err), e);
        } finally {
            process.descendants().forEach(ProcessHandle::destroyForcibly);
            process.destroyForcibly();
        }
    }

    public static List<String> words(Object... arguments) {
        List<String> words = new ArrayList<>();
        for (Object argument : arguments) {
            if (argument instanceof Collection<?> several) {
                words.addAll(words(several.toArray()));
            } else {
                words.add(argument.toString());
            }
        }
        return words;
    }

    static String textOf(Path file) {
        try {
            return Files.exists(file) ? new String(Files.readAllBytes(file), UTF_8) : "";
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
