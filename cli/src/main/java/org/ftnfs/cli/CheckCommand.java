package org.ftnfs.cli;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.ftnfs.check.Check;
import org.ftnfs.check.ShellCrash;
import org.ftnfs.check.generator.Generator;
import org.ftnfs.check.generator.Recipe;
import org.ftnfs.check.runner.Tester;
import org.ftnfs.check.script.Block;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Parser;
import org.ftnfs.check.script.Printer;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command
final class CheckCommand implements Callable<Integer> {
    private static final int MAX_SCRIPT_BYTES = 64 << 20;
    private static final int CLEANUP_SECONDS = 10;
    private static final Duration MAX_TIME = Duration.ofDays(1);

    @Spec
    CommandSpec spec = CommandSpec.create();

    @Parameters(
            paramLabel = "URL",
            arity = "0..1",
            description = "The export: nfs://HOST/PATH?nfsport=N&mountport=N&version=3|4.1|4.2")
    @Nullable
    String url;

    @Option(names = "--script", paramLabel = "FILE", description = "Run this script instead of generating one.")
    @Nullable
    Path scriptFile;

    @Option(names = "--racing", description = "Let commands collide, and ask only that the server stays consistent.")
    boolean racing;

    @Option(names = "--strict", description = "Include the rare cases that well-known servers get wrong.")
    boolean strict;

    @Mixin
    RecipeFlags generator = new RecipeFlags();

    @Option(names = "--against", paramLabel = "URL", description = "Run on this export too, and compare snapshots.")
    @Nullable
    String against;

    @Option(names = "--crash-command", paramLabel = "COMMAND", description = "The shell command that 'crash' runs.")
    String crashCommand = "";

    @Option(names = "--as", paramLabel = "UID:GID", description = "The user to call as. Default: 0:0.")
    String user = "0:0";

    @Option(
            names = "--timeout",
            paramLabel = "TIME",
            description = "How long a call or a crash may take. Default: 60s.")
    Duration timeout = Duration.ofSeconds(60);

    @Option(names = "--shrink-time", paramLabel = "TIME", description = "How long to shrink a failure. Default: 60s.")
    Duration shrinkTime = Duration.ofSeconds(60);

    private volatile boolean cancelled;

    @Override
    public Integer call() throws IOException {
        var ended = new CountDownLatch(1);
        Runtime.getRuntime().addShutdownHook(new Thread(() -> awaitCleanup(ended), "check-cleanup"));
        try {
            return run(spec.commandLine().getOut()) ? ExitStatus.FINE : ExitStatus.FAULT;
        } catch (ScriptException e) {
            throw new UsageException((scriptFile != null ? scriptFile + ": " : "") + e.getMessage());
        } catch (CancellationException e) {
            return ExitStatus.FAULT;
        } finally {
            ended.countDown();
        }
    }

    private boolean run(PrintWriter out) throws IOException {
        if (scriptFile != null) {
            RecipeFlags.requireUnused(spec);
            return runScript(check(out), scriptFile);
        } else if (generator.print) {
            out.print(Printer.print(Generator.generate(firstRecipe())));
            return true;
        }
        return runSeeds(check(out));
    }

    private Check check(PrintWriter out) {
        if (url == null) {
            throw new UsageException("check needs the URL of an export, such as nfs://127.0.0.1/");
        } else if (against != null && racing) {
            throw new UsageException("a race ends differently each time, so --against cannot go with --racing");
        } else if (timeout.toSeconds() < 1 || timeout.compareTo(MAX_TIME) > 0 || shrinkTime.compareTo(MAX_TIME) > 0) {
            throw new UsageException("--timeout must be from 1s to 24h, and --shrink-time at most 24h");
        }
        Credential caller = parse("--as: ", user, Credential::parse);
        if (generator.credentials && !caller.isRoot()) {
            throw new UsageException("--credentials hands files to other users, so it must run as user 0");
        }
        var tester = new Tester(
                parse("", url, NfsUrl::parse),
                caller,
                timeout,
                racing,
                strict,
                new ShellCrash(crashCommand, timeout),
                () -> cancelled);
        return new Check(
                tester, against == null ? null : parse("--against: ", against, NfsUrl::parse), shrinkTime, out);
    }

    private boolean runScript(Check check, Path file) throws IOException {
        byte[] text;
        try (InputStream in = Files.newInputStream(file)) {
            text = in.readNBytes(MAX_SCRIPT_BYTES + 1);
        } catch (IOException e) {
            throw new UsageException("cannot read the script " + file + "; check the path and its permissions");
        }
        if (text.length > MAX_SCRIPT_BYTES) {
            throw new UsageException(file + " is over " + (MAX_SCRIPT_BYTES >> 20) + " MiB; split the script");
        }
        Block script = Parser.parse(new String(text, StandardCharsets.UTF_8));
        requireCrashCommand(script.commands().anyMatch(command -> command.verb() == Verb.CRASH));
        return check.runScript(file.toString(), script);
    }

    private boolean runSeeds(Check check) throws IOException {
        Recipe first = firstRecipe();
        requireCrashCommand(first.weight(Verb.CRASH) > 0);
        for (int i = 0; i < generator.seeds; i++) {
            if (!check.runSeed(first.withSeed(first.seed() + i))) {
                return false;
            }
        }
        return true;
    }

    /** Opens and locks join the mix if every export that is named has them. */
    private Recipe firstRecipe() {
        Recipe recipe = generator.firstRecipe(racing, strict);
        return url != null && hasOpens("", url) && (against == null || hasOpens("--against: ", against))
                ? recipe.withOpens()
                : recipe;
    }

    private static boolean hasOpens(String prefix, String export) {
        return parse(prefix, export, NfsUrl::parse).version() != NfsVersion.V3;
    }

    private void requireCrashCommand(boolean needed) {
        if (needed && crashCommand.isBlank()) {
            throw new UsageException("'crash' needs --crash-command");
        } else if (needed && against != null) {
            throw new UsageException("there is only one --crash-command, so 'crash' cannot go with --against");
        }
    }

    /** Lets an interrupted run remove its test directory. */
    private void awaitCleanup(CountDownLatch ended) {
        cancelled = true;
        try {
            if (!ended.await(CLEANUP_SECONDS, TimeUnit.SECONDS)) {
                spec.commandLine().getErr().println("ftnfs: a directory ftnfs-check-* may be left on the server");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    static <T> T parse(String prefix, String text, Function<String, T> parser) {
        try {
            return parser.apply(text);
        } catch (IllegalArgumentException e) {
            throw new UsageException(prefix + e.getMessage());
        }
    }
}
