package org.ftnfs.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.ftnfs.tee.migrate.MigrationControl;
import org.ftnfs.tee.migrate.MigrationStatus;
import org.ftnfs.tee.migrate.StatusText;
import org.ftnfs.tee.migrate.Verification;
import org.ftnfs.tee.results.Json;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
        subcommands = {
            MigrateCopyCommand.class,
            MigrateCommand.Status.class,
            MigrateCommand.Cutover.class,
            MigrateCommand.Verify.class
        },
        footer = "%nClients mount 'ftnfs tee relay', which stands in front of the old server, until the cutover.")
final class MigrateCommand implements Callable<Integer> {
    @Override
    public Integer call() {
        throw new UsageException("migrate needs one of copy, status, cutover and verify; see 'ftnfs migrate --help'");
    }

    /** The flag and the output that the commands share. */
    abstract static class Printing implements Callable<Integer> {
        @Spec
        @Nullable
        CommandSpec spec;

        @Option(names = "--json", description = "Print JSON.")
        boolean json;

        void print(Object value, String text) throws IOException {
            PrintWriter out = requireNonNull(spec).commandLine().getOut();
            out.println(json ? Json.MAPPER.writeValueAsString(value) : text);
        }
    }

    @Command(name = "status", description = "Show what is left, and for how long. Exit status 0 if ready or done.")
    static final class Status extends Printing {
        @Option(names = "--state", paramLabel = "DIR", description = "The relay's --state. Required.")
        @Nullable
        Path state;

        @Override
        public Integer call() throws IOException {
            if (state == null) {
                throw new UsageException("migrate status needs --state DIR");
            }
            MigrationStatus status = new MigrationControl(state).status();
            print(status, StatusText.of(status));
            return status.stage() == MigrationStatus.Stage.READY || status.stage() == MigrationStatus.Stage.DONE
                    ? ExitStatus.FINE
                    : ExitStatus.FAULT;
        }
    }

    @Command(
            name = "cutover",
            description = "Close the relay, check the copy, and say whether clients may move. Exit status 0 if so.")
    static final class Cutover extends Printing {
        @Option(names = "--state", paramLabel = "DIR", description = "The relay's --state. Required.")
        @Nullable
        Path state;

        @Option(
                names = "--now",
                description = "Go ahead although the migration is not ready or clients are calling. The check is the"
                        + " same.")
        boolean now;

        @Option(
                names = "--timeout",
                paramLabel = "TIME",
                description = "Give up after this long, and open the relay again. Default: 10min.")
        Duration timeout = Duration.ofMinutes(10);

        @Override
        public Integer call() throws IOException {
            if (state == null) {
                throw new UsageException("migrate cutover needs --state DIR");
            }
            MigrationStatus status = new MigrationControl(state).cutOver(now, MigrateFlags.positive(timeout));
            MigrationStatus.Outcome outcome = requireNonNull(status.cutover());
            print(status, StatusText.ofCutover(status, outcome));
            return outcome.safe() ? ExitStatus.FINE : ExitStatus.FAULT;
        }
    }

    @Command(
            name = "verify",
            description = "Read all of two trees that nobody is changing. Exit status 1 if they differ.")
    static final class Verify extends Printing {
        @Option(names = "--from", paramLabel = "URL", description = "The old export. Required.")
        @Nullable
        String from;

        @Mixin
        MigrateFlags flags = new MigrateFlags();

        @Override
        public Integer call() throws IOException {
            if (from == null || flags.to == null) {
                throw new UsageException("migrate verify needs --from URL and --to URL");
            }
            Verification.Result result = Verification.run(
                    MigrateFlags.url("--from", from),
                    MigrateFlags.url("--to", flags.to),
                    flags.aspects(),
                    flags.timeout());
            print(result, result.toText());
            return result.equal() ? ExitStatus.FINE : ExitStatus.FAULT;
        }
    }
}
