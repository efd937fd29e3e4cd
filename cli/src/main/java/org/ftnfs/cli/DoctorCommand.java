package org.ftnfs.cli;

import java.io.PrintWriter;
import java.util.Locale;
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

    @Override
    public Integer call() {
        ServerOptions options = flags.options();
        Findings findings = Doctor.examine(options);
        ExportedPathsCheck.run(options, findings);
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
        return faults == 0 ? ExitStatus.FINE : ExitStatus.FAULT;
    }

    private static String counted(long count, String noun) {
        return count + " " + noun + (count == 1 ? "" : "s");
    }
}
