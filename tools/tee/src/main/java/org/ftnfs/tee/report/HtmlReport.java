package org.ftnfs.tee.report;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Locale;

/** The report as one page that runs no script and loads nothing. */
final class HtmlReport {
    private final StringBuilder page = new StringBuilder();

    private HtmlReport() {}

    static String render(Report report) throws IOException {
        HtmlReport out = new HtmlReport();
        out.page.append("""
                <!DOCTYPE html>
                <html lang="en"><head><meta charset="utf-8">
                <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
                <meta name="viewport" content="width=device-width, initial-scale=1">
                <title>Tee report</title><style>
                """);
        try (InputStream style = requireNonNull(HtmlReport.class.getResourceAsStream("report.css"))) {
            out.page.append(new String(style.readAllBytes(), StandardCharsets.UTF_8));
        }
        out.page.append("</style></head><body><h1>Tee report</h1>\n");
        if (report.servers().isEmpty()) {
            out.element("p", Wording.NO_COMPARER);
        }
        report.servers().forEach(server -> out.server(server, report.discrepanciesOf(server)));
        return out.page.append("</body></html>\n").toString();
    }

    private void server(Report.Server server, List<Report.Discrepancy> found) {
        page.append("<section>");
        element(
                "h2 class=\"" + (!found.isEmpty() ? "bad" : server.compared() > 0 ? "good" : "") + "\"",
                Wording.verdict(server, found));
        page.append("<dl>");
        term("Under test", server.sut());
        term("Reference", server.reference());
        term("As of", Wording.moment(server.updatedMillis()));
        page.append("</dl><div class=\"figures\">");
        figure(
                Wording.share(server.compared(), server.calls()),
                "of " + Wording.number(server.calls()) + " calls compared");
        figure(
                Wording.share(
                        server.onceSynchronized().compared(),
                        server.onceSynchronized().seen()),
                "compared once synchronized");
        figure(
                Wording.share(
                        server.progress().objectsSynchronized(),
                        server.progress().objects()),
                "of " + Wording.number(server.progress().objects()) + " objects synchronized");
        page.append("</div>\n");
        if (!found.isEmpty()) {
            element("h3", "Discrepancies");
            found.forEach(this::discrepancy);
        }
        element("h3", "Coverage over time");
        page.append(TimelineChart.render(server.timeline())).append("<ul>");
        Wording.notes(server).forEach(note -> element("li", note));
        page.append("</ul>\n");
        if (!server.latencies().isEmpty()) {
            latencies(server.latencies());
        }
        page.append("</section>\n");
    }

    private void discrepancy(Report.Discrepancy found) {
        Report.Example example = found.example();
        page.append("<article>");
        element("span class=\"count\"", Wording.number(found.count()) + (found.count() == 1 ? " call" : " calls"));
        element("h4", found.procedure() + " " + found.field());
        page.append("<dl>");
        term("First on", example.path());
        term("Reference", example.referenceValue());
        term("Under test", example.sutValue());
        if (found.statuses().size() > 1) {
            term("All pairs", Wording.statuses(found));
        }
        page.append("</dl><details><summary>The call and both replies</summary><dl>");
        term("Time", Wording.moment(example.timeMillis()));
        term("Call", example.call());
        term("Reference", example.referenceReply());
        term("Under test", example.sutReply());
        page.append("</dl></details></article>\n");
    }

    private void latencies(List<Report.Latency> latencies) {
        element("h3", "Response times");
        long longest = latencies.stream()
                .mapToLong(
                        each -> Math.max(each.reference().median(), each.sut().median()))
                .max()
                .orElse(0);
        page.append("""
                <div class="wide"><table><thead><tr><th rowspan="2">Procedure</th><th rowspan="2">Calls</th>
                <th colspan="2" class="first">Reference</th><th colspan="2" class="second">Under test</th>
                <th rowspan="2" class="bars">Medians</th></tr>
                <tr><th>median</th><th>99%</th><th>median</th><th>99%</th></tr></thead><tbody>
                """);
        for (Report.Latency each : latencies) {
            page.append("<tr>");
            element("th", each.procedure());
            element("td", Wording.number(each.count()));
            for (Report.Micros times : List.of(each.reference(), each.sut())) {
                element("td", Wording.time(times.median()).replace("us", "\u00b5s"));
                element("td", Wording.time(times.p99()).replace("us", "\u00b5s"));
            }
            page.append("<td class=\"bars\">");
            bar("first", each.reference().median(), longest);
            bar("second", each.sut().median(), longest);
            page.append("</td></tr>\n");
        }
        page.append("</tbody></table></div>\n");
        element("p", "The server under test gets its calls in bursts, and the copying too, which adds to its times.");
    }

    private void bar(String series, long value, long longest) {
        page.append(String.format(
                Locale.ROOT,
                "<div class=\"bar %s\" style=\"width:%.1f%%\"></div>",
                series,
                100.0 * value / Math.max(1, longest)));
    }

    private void figure(String value, String caption) {
        page.append("<div>");
        element("strong", value);
        element("span", caption);
        page.append("</div>");
    }

    private void term(String name, String value) {
        element("dt", name);
        element("dd", value);
    }

    /** This is the only way by which outside text enters the page. */
    private void element(String tagAndAttributes, String text) {
        String escaped = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
        page.append('<').append(tagAndAttributes).append('>').append(escaped);
        page.append("</").append(tagAndAttributes.split(" ", 2)[0]).append('>');
    }
}
