package org.ftnfs.check;

import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.Locale;
import org.ftnfs.check.generator.Generator;
import org.ftnfs.check.generator.Recipe;
import org.ftnfs.check.generator.Shrinker;
import org.ftnfs.check.runner.Failure;
import org.ftnfs.check.runner.Tester;
import org.ftnfs.check.script.Block;
import org.ftnfs.check.script.Parser;
import org.ftnfs.check.script.Printer;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.protocol.client.NfsUrl;
import org.jspecify.annotations.Nullable;

/**
 * Runs scripts and reports on them.
 *
 * @param against a second server, whose snapshots must equal the first's
 * @param shrinkTime how long to spend on making a failing script smaller
 */
public record Check(Tester tester, @Nullable NfsUrl against, Duration shrinkTime, PrintWriter out) {
    private static final int MAX_PRINTED_COMMANDS = 200;

    /** Returns whether the server passed. */
    public boolean runScript(String name, Block script) throws IOException {
        return runAndReport(name, script) == null;
    }

    /** Returns whether the server passed. If it did not, this prints a shrunk script that fails in the same way. */
    public boolean runSeed(Recipe recipe) throws IOException {
        // The parser gives each command its line, which is the one that --print shows.
        Block script = Parser.parse(Printer.print(Generator.generate(recipe)));
        String name = "seed " + recipe.seed();
        Failure failure;
        try {
            failure = runAndReport(name, script);
        } catch (ScriptException e) {
            throw new ScriptException(name + ": " + e.getMessage());
        }
        if (failure != null && !shrinkTime.isZero() && !failure.finding().isTimeout()) {
            new Shrinking(failure).report(script);
        }
        return failure == null;
    }

    private @Nullable Failure runAndReport(String name, Block script) throws IOException {
        long startNanos = System.nanoTime();
        Tester.Outcome outcome = run(script);
        if (outcome.failure() == null) {
            out.printf(
                    Locale.ROOT,
                    "%s: passed (%d commands, %d calls, %.1f s)%n",
                    name,
                    script.commands().count(),
                    outcome.calls(),
                    (System.nanoTime() - startNanos) / 1e9);
        } else {
            out.println(name + ": FAILED at " + outcome.failure());
        }
        out.flush();
        return outcome.failure();
    }

    private Tester.Outcome run(Block script) throws IOException {
        Tester.Outcome first = run(tester, script);
        if (first.failure() != null || against == null) {
            return first;
        }
        Tester.Outcome second = run(tester.at(against), script);
        Failure failure = second.failure() != null
                ? second.failure().on(against)
                : first.snapshots().differenceFrom(second.snapshots());
        return new Tester.Outcome(failure, first.calls() + second.calls(), first.snapshots(), null);
    }

    private Tester.Outcome run(Tester target, Block script) throws IOException {
        Tester.Outcome outcome = target.run(script);
        if (outcome.leftover() != null) {
            out.println("Could not remove " + outcome.leftover() + " from " + target.url());
        }
        return outcome;
    }

    /** The search for a smaller script with the same failure. */
    private final class Shrinking {
        private final long deadlineNanos = System.nanoTime() + shrinkTime.toNanos();
        private final Failure original;
        private @Nullable Failure latest;
        private boolean abandoned;

        Shrinking(Failure original) {
            this.original = original;
        }

        void report(Block script) {
            Block shrunk = Shrinker.shrink(upToFailure(script), tester.racing(), this::stillFails, this::mayContinue);
            long commands = shrunk.commands().count();
            if (latest == null || commands > MAX_PRINTED_COMMANDS) {
                out.println("No short script was found that fails in the same way; --print shows the whole one.");
                return;
            }
            out.printf(
                    "%nShrunk to %d %s. Save and replay with --script FILE%s:%n%n",
                    commands, commands == 1 ? "command" : "commands", tester.racing() ? " --racing" : "");
            out.print(Printer.print(shrunk));
            out.println(("fails at " + latest).replaceAll("(?m)^", "# "));
            out.flush();
        }

        private Block upToFailure(Block script) {
            int line = original.command() == null
                    ? Integer.MAX_VALUE
                    : original.command().at().line();
            Block cut = Block.seq(script.body().stream()
                    .takeWhile(statement -> statement
                            .commands()
                            .anyMatch(command -> command.at().line() <= line))
                    .toList());
            return stillFails(cut) ? cut : script;
        }

        private boolean mayContinue() {
            return !abandoned && System.nanoTime() - deadlineNanos < 0;
        }

        private boolean stillFails(Block candidate) {
            try {
                Failure failure = run(candidate).failure();
                if (failure == null || !failure.resembles(original)) {
                    return false;
                }
                latest = failure;
                return true;
            } catch (IOException e) {
                out.println("Shrinking stopped: " + e.getMessage());
                abandoned = true;
                return false;
            }
        }
    }
}
