package org.ftnfs.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.tee.rules.Rules;
import org.ftnfs.tee.rules.RulesException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
        subcommands = {
            TeeRelayCommand.class,
            TeeCompareCommand.class,
            TeeReportCommand.class,
            TeeCommand.RulesCommand.class
        },
        footer = "%nClients mount the relay. The other commands find it by the same --state.")
final class TeeCommand implements Callable<Integer> {
    @Override
    public Integer call() {
        throw new UsageException("tee needs one of relay, compare, report and rules; see 'ftnfs tee --help'");
    }

    static NfsUrl url(String flag, String text) {
        try {
            return NfsUrl.parse(text);
        } catch (IllegalArgumentException e) {
            throw new UsageException(flag + ": " + e.getMessage());
        }
    }

    static Rules rules(Path file) {
        try {
            return Rules.read(file);
        } catch (RulesException e) {
            throw new UsageException(e);
        } catch (IOException e) {
            throw new UsageException("--rules: " + e.getMessage());
        }
    }

    @Command(name = "rules", description = "Print the default comparison rules.")
    static final class RulesCommand implements Callable<Integer> {
        @Spec
        @Nullable
        CommandSpec spec;

        @Override
        public Integer call() {
            requireNonNull(spec)
                    .commandLine()
                    .getOut()
                    .println(Rules.defaultText().strip());
            return ExitStatus.FINE;
        }
    }
}
