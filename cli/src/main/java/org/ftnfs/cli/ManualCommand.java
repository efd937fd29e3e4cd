package org.ftnfs.cli;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Spec;

/** Makes the man page from the commands' own help, so that the two cannot disagree. */
@Command(footer = "%nTo read it: ftnfs manual | man -l -")
final class ManualCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec = CommandSpec.create();

    private final StringBuilder commands = new StringBuilder();

    @Override
    public Integer call() throws IOException {
        Subcommand.tree().getSubcommands().values().forEach(this::describe);
        try (InputStream in = Objects.requireNonNull(ManualCommand.class.getResourceAsStream("ftnfs.1"))) {
            String page = new String(in.readAllBytes(), StandardCharsets.UTF_8);
            spec.commandLine()
                    .getOut()
                    .print(page.replace("@VERSION@", Main.version()).replace("@COMMANDS@\n", commands));
        }
        return ExitStatus.FINE;
    }

    private void describe(CommandLine commandLine) {
        CommandSpec command = commandLine.getCommandSpec();
        commands.append(".SS ").append(command.qualifiedName()).append('\n');
        paragraph(command.usageMessage().header());
        paragraph(command.usageMessage().description());
        for (ArgSpec argument : command.args()) {
            if (!argument.hidden() && !(argument instanceof OptionSpec option && option.usageHelp())) {
                commands.append(".TP\n").append(heading(argument)).append('\n');
                commands.append(text(argument.description()));
            }
        }
        paragraph(command.usageMessage().footer());
        commandLine.getSubcommands().values().forEach(this::describe);
    }

    private static String heading(ArgSpec argument) {
        String label = "\\fI" + escape(argument.paramLabel()) + "\\fR";
        if (argument instanceof OptionSpec option) {
            return "\\fB" + escape(option.longestName()) + "\\fR"
                    + (option.arity().max() > 0 ? " " + label : "");
        }
        return label;
    }

    private void paragraph(String[] lines) {
        if (lines.length > 0) {
            commands.append(".PP\n").append(text(lines));
        }
    }

    /** The zero-width character keeps a leading dot or quote from being read as a request. */
    private static String text(String[] lines) {
        String joined = String.join(" ", lines).replace("%n", " ").replace("%%", "%");
        return "\\&" + escape(joined.replaceAll("\\s+", " ").strip()) + "\n";
    }

    private static String escape(String text) {
        return text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq");
    }
}
