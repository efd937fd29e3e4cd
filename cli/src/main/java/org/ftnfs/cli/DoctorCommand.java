package org.ftnfs.cli;

import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import org.ftnfs.server.Doctor;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.doctor.Findings;
import org.ftnfs.server.doctor.Findings.Level;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(footer = "%nRun it as the node's user, with the flags or the file of 'ftnfs serve'. It changes nothing.")
final class DoctorCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec = CommandSpec.create();

    @Mixin
    ServeFlags flags = new ServeFlags();

    /** The configuration file adds to these while the command line is parsed. */
    final Mistakes mistakes = Mistakes.collected();

    @Override
    public Integer call() {
        Mistakes inExports = Mistakes.collected();
        ServerOptions options = flags.options(mistakes, inExports);
        Findings findings = new Findings();
        mistakes.lines().forEach(line -> findings.fault("settings", line));
        inExports.lines().forEach(line -> findings.fault("exports", line));
        boolean hasBadLines = findings.count(Level.FAULT) > 0;
        if (options == null) {
            findings.warning("settings", "too little is left to check the machine; correct the lines above");
        } else {
            examine(options, findings);
        }
        PrintWriter out = spec.commandLine().getOut();
        for (Findings.Finding finding : findings.list()) {
            String level = finding.level().name();
            out.printf(
                    "%-8s %-10s %s%n",
                    finding.level() == Level.OK ? level.toLowerCase(Locale.ROOT) : level,
                    finding.subject(),
                    finding.text());
        }
        long faults = findings.count(Level.FAULT);
        out.printf(
                "%nChecked as %s: %s, %s.%n",
                System.getProperty("user.name"),
                counted(faults, "fault"),
                counted(findings.count(Level.WARNING), "warning"));
        if (hasBadLines) {
            return ExitStatus.USAGE;
        }
        return faults == 0 ? ExitStatus.FINE : ExitStatus.FAULT;
    }

    /** Leaves out the checks that would only find a setting missing that has been reported as bad. */
    private void examine(ServerOptions options, Findings findings) {
        Set<String> unchecked = new TreeSet<>();
        if (flags.listen == null) {
            unchecked.addAll(List.of("listen", "portmap", "interface"));
        }
        if (flags.isForPair() && options.pair() == null) {
            unchecked.addAll(List.of("data", "listen", "peer", "arbiter"));
        }
        if (mistakes.wasDropped("--admin")) {
            unchecked.add("admin");
        }
        Findings all = Doctor.examine(options);
        ExportedPathsCheck.run(options, all);
        all.list().stream().filter(each -> !unchecked.contains(each.subject())).forEach(findings::add);
        if (!unchecked.isEmpty()) {
            findings.warning(
                    "settings", "not checked: " + String.join(", ", unchecked) + "; correct the settings first");
        }
    }

    private static String counted(long count, String noun) {
        return count + " " + noun + (count == 1 ? "" : "s");
    }
}
