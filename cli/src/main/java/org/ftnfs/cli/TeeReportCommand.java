package org.ftnfs.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.ftnfs.tee.report.Report;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(name = "report", description = "Show what has been found so far. Exit status 1 if there is a discrepancy.")
final class TeeReportCommand implements Callable<Integer> {
    @Spec
    @Nullable
    CommandSpec spec;

    @Option(names = "--state", paramLabel = "DIR", description = "The relay's --state. Required.")
    @Nullable
    Path state;

    @Option(names = "--rules", paramLabel = "FILE", description = "Judge the log by these rules, not the comparer's.")
    @Nullable
    Path rules;

    @Option(names = "--json", description = "Print JSON.")
    boolean json;

    @Option(names = "--html", paramLabel = "FILE", description = "Write a self-contained page.")
    @Nullable
    Path html;

    @Override
    public Integer call() throws IOException {
        if (state == null) {
            throw new UsageException("tee report needs --state DIR");
        }
        if (json && html != null) {
            throw new UsageException("give either --json or --html FILE");
        }
        Report report = Report.read(state, rules == null ? null : TeeCommand.rules(rules));
        PrintWriter out = requireNonNull(spec).commandLine().getOut();
        if (html != null) {
            report.writeHtml(html);
        } else {
            out.println(json ? report.toJson() : report.toText().stripTrailing());
        }
        return report.discrepancies().isEmpty() ? ExitStatus.FINE : ExitStatus.FAULT;
    }
}
