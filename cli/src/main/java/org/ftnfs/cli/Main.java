package org.ftnfs.cli;

import java.io.PrintWriter;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.ftnfs.server.config.NameCache;
import org.ftnfs.text.Spelling;

/** The {@code ftnfs} command. It picks the subcommand by hand, because building them all would slow every start. */
public final class Main {
    /** The script bin/ftnfs sets this property to its own path, for the commands that start other processes. */
    static final String LAUNCHER_PROPERTY = "ftnfs.launcher";

    private Main() {}

    public static void main(String[] arguments) {
        NameCache.shorten();
        Charset charset = Charset.defaultCharset();
        System.exit(run(
                List.of(arguments),
                new PrintWriter(System.out, true, charset),
                new PrintWriter(System.err, true, charset)));
    }

    static int run(List<String> arguments, PrintWriter out, PrintWriter err) {
        if (arguments.isEmpty()) {
            printHelp(err);
            return ExitStatus.USAGE;
        }
        String first = arguments.get(0);
        List<String> rest = arguments.subList(1, arguments.size());
        for (Subcommand subcommand : Subcommand.values()) {
            if (subcommand.label().equals(first)) {
                return Invocation.run(subcommand, rest, out, err);
            }
        }
        switch (first) {
            case "--version", "-V" -> out.println("ftnfs " + version());
            case "--help", "-h", "help" -> {
                if (!rest.isEmpty()) {
                    return run(List.of(rest.get(0), "--help"), out, err);
                }
                printHelp(out);
            }
            default -> {
                List<String> known = Arrays.stream(Subcommand.values())
                        .map(Subcommand::label)
                        .toList();
                String hint = Spelling.nearest(first, known)
                        .map(label -> "did you mean '" + label + "'?")
                        .orElse("see 'ftnfs --help'");
                err.println("ftnfs: unknown command '" + first + "'; " + hint);
                return ExitStatus.USAGE;
            }
        }
        return ExitStatus.FINE;
    }

    static String version() {
        return Objects.requireNonNullElse(Main.class.getPackage().getImplementationVersion(), "(not packaged)");
    }

    private static void printHelp(PrintWriter out) {
        out.println("Usage: ftnfs COMMAND [OPTIONS]");
        out.println("A highly available NFS server for two ordinary machines.");
        out.println();
        for (Subcommand subcommand : Subcommand.values()) {
            out.printf("  %-12s%s%n", subcommand.label(), subcommand.summary());
        }
        out.println();
        out.println("'ftnfs COMMAND --help' lists a command's options; 'ftnfs --version' prints the version.");
    }
}
