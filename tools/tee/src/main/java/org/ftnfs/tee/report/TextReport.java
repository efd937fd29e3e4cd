package org.ftnfs.tee.report;

import java.util.List;
import java.util.Locale;

/** The report for a terminal. */
final class TextReport {
    private static final int MAX_LINE_CHARS = 600;

    private final StringBuilder text = new StringBuilder();

    private TextReport() {}

    static String render(Report report) {
        TextReport out = new TextReport();
        if (report.servers().isEmpty()) {
            out.line(Wording.NO_COMPARER);
        }
        report.servers().forEach(server -> out.server(server, report.discrepanciesOf(server)));
        return out.text.toString();
    }

    private void server(Report.Server server, List<Report.Discrepancy> found) {
        if (!text.isEmpty()) {
            line("");
        }
        line(Wording.verdict(server, found) + ", as of " + Wording.moment(server.updatedMillis()));
        line("  Under test    " + server.sut());
        line("  Reference     " + server.reference());
        line("  Compared      " + Wording.share(server.compared(), server.calls()) + " of "
                + Wording.number(server.calls()) + " calls; once synchronized, "
                + Wording.share(
                        server.onceSynchronized().compared(),
                        server.onceSynchronized().seen()));
        line("  Synchronized  " + Wording.number(server.progress().objectsSynchronized()) + " of "
                + Wording.number(server.progress().objects()) + " objects found");
        Wording.notes(server).forEach(note -> line("  " + note));
        found.forEach(this::discrepancy);
        if (!server.latencies().isEmpty()) {
            line("");
            row("", "", "reference", "", "under test", "");
            row("", "calls", "median", "99%", "median", "99%");
        }
        for (Report.Latency each : server.latencies()) {
            row(
                    each.procedure(),
                    Wording.number(each.count()),
                    Wording.time(each.reference().median()),
                    Wording.time(each.reference().p99()),
                    Wording.time(each.sut().median()),
                    Wording.time(each.sut().p99()));
        }
    }

    private void discrepancy(Report.Discrepancy found) {
        Report.Example example = found.example();
        line("");
        line(found.procedure() + " " + found.field() + ": " + Wording.number(found.count()) + ", the first on "
                + example.path());
        line("  reference     " + example.referenceValue());
        line("  under test    " + example.sutValue());
        if (found.statuses().size() > 1) {
            line("  all pairs     " + Wording.statuses(found));
        }
        line("  call          " + example.call());
        if (!example.referenceReply().isEmpty()) {
            line("  replies       " + example.referenceReply());
            line("                " + example.sutReply());
        }
    }

    private void row(String procedure, String calls, String a, String b, String c, String d) {
        line(String.format(Locale.ROOT, "%-16s%12s%12s%10s%12s%10s", procedure, calls, a, b, c, d));
    }

    /** Names are escaped before they reach the log. This keeps the terminal safe even from a log that was edited. */
    private void line(String line) {
        String cut = line.length() > MAX_LINE_CHARS ? line.substring(0, MAX_LINE_CHARS) + "..." : line;
        text.append(cut.stripTrailing().replaceAll("[^ -~]", "?")).append('\n');
    }
}
