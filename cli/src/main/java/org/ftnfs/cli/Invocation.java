package org.ftnfs.cli;

import java.io.PrintWriter;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.ftnfs.text.Spelling;
import picocli.CommandLine;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.UnmatchedArgumentException;

/**
 * Runs one subcommand and turns whatever goes wrong into one line and an exit status. A checked exception is a fault
 * whose message is for the operator; an unchecked one, other than wrong usage, is a bug and keeps its stack trace.
 */
final class Invocation {
    private static final int HELP_COLUMNS = 100;

    private Invocation() {}

    static int run(Subcommand subcommand, List<String> arguments, PrintWriter out, PrintWriter err) {
        CommandLine commandLine = commandLineOf(subcommand.create()).setOut(out).setErr(err);
        commandLine.setCommandName("ftnfs " + subcommand.label());
        commandLine.getCommandSpec().usageMessage().header(subcommand.summary() + ".");
        try {
            return new CommandLine.RunLast().execute(parse(commandLine, arguments));
        } catch (ParameterException e) {
            return report(err, describe(e), statusOf(e, subcommand));
        } catch (UsageException e) {
            return report(err, String.valueOf(e.getMessage()), statusOf(e, subcommand));
        } catch (CommandLine.ExecutionException e) {
            Throwable cause = Objects.requireNonNullElse(e.getCause(), e);
            if (cause instanceof UsageException) {
                return report(err, String.valueOf(cause.getMessage()), ExitStatus.USAGE);
            }
            if (cause instanceof RuntimeException || cause instanceof Error) {
                cause.printStackTrace(err);
                return report(err, "internal error; please report it with the lines above", ExitStatus.FAULT);
            }
            return report(err, describeFault(cause), ExitStatus.FAULT);
        } finally {
            out.flush();
        }
    }

    static CommandLine commandLineOf(Object command) {
        CommandLine commandLine = new CommandLine(command)
                .setExpandAtFiles(false)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setUsageHelpWidth(HELP_COLUMNS)
                .setUsageHelpLongOptionsMaxWidth(HELP_COLUMNS / 3)
                .registerConverter(InetSocketAddress.class, Converters::address)
                .registerConverter(Duration.class, Converters::duration);
        addHelp(commandLine);
        return commandLine;
    }

    private static void addHelp(CommandLine commandLine) {
        CommandLine.Model.CommandSpec spec = commandLine.getCommandSpec();
        spec.usageMessage().sortOptions(false).abbreviateSynopsis(true);
        if (spec.findOption("--help") == null) {
            spec.addOption(OptionSpec.builder("-h", "--help")
                    .usageHelp(true)
                    .description("Show this help.")
                    .build());
        }
        commandLine.getSubcommands().values().forEach(Invocation::addHelp);
    }

    static ParseResult parse(CommandLine commandLine, List<String> arguments) {
        ParseResult parsed = commandLine.parseArgs(arguments.toArray(String[]::new));
        ParseResult last = parsed;
        while (last.hasSubcommand()) {
            last = last.subcommand();
        }
        boolean configured = last.hasMatchedOption(ConfigFile.FLAG) && !last.isUsageHelpRequested();
        return configured ? ConfigFile.parseWith(commandLine, last) : parsed;
    }

    static String describe(ParameterException e) {
        CommandLine.Model.CommandSpec spec = e.getCommandLine().getCommandSpec();
        String seeHelp = "see '" + spec.qualifiedName() + " --help'";
        if (e instanceof UnmatchedArgumentException unmatched && unmatched.isUnknownOption()) {
            String option = unmatched.getUnmatched().get(0).split("=", 2)[0];
            return "unknown option '" + option + "'; "
                    + Spelling.nearest(option, spec.optionsMap().keySet())
                            .map(known -> "did you mean '" + known + "'?")
                            .orElse(seeHelp);
        }
        if (e.getCause() instanceof CommandLine.TypeConversionException || e.getValue() != null) {
            return String.valueOf(e.getMessage()).replaceFirst("^Invalid value for option '([^']*)'.*?: ", "$1: ");
        }
        return e.getMessage() + "; " + seeHelp;
    }

    /** A daemon's own name may resolve once the machine is up, and systemd starts it again only after a fault. */
    private static int statusOf(Exception mistake, Subcommand subcommand) {
        boolean daemon = subcommand == Subcommand.SERVE || subcommand == Subcommand.WITNESS;
        for (Throwable cause = mistake; daemon && cause != null; cause = cause.getCause()) {
            if (cause instanceof UnknownHostException) {
                return ExitStatus.FAULT;
            }
        }
        return ExitStatus.USAGE;
    }

    // These exceptions give only a path as their message.
    private static String describeFault(Throwable fault) {
        if (fault instanceof AccessDeniedException) {
            return fault.getMessage() + ": permission denied; give this user access or choose another path";
        }
        if (fault instanceof NoSuchFileException) {
            return fault.getMessage() + " does not exist; check the path";
        }
        if (fault instanceof FileAlreadyExistsException) {
            return fault.getMessage() + " is in the way; move it or choose another path";
        }
        return fault.getMessage() != null ? fault.getMessage() : fault.toString();
    }

    private static int report(PrintWriter err, String message, int status) {
        err.println("ftnfs: " + message.strip().replaceAll("\\s*\\R\\s*", " "));
        return status;
    }
}
