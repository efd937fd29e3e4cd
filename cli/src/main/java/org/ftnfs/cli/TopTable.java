package org.ftnfs.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.ftnfs.server.monitor.Activity.By;
import org.ftnfs.server.monitor.Load;
import org.ftnfs.server.top.TopReport;
import org.ftnfs.server.top.TopReport.Row;
import org.ftnfs.text.Quantities;

/** Lays out a {@link TopReport} as lines of text. */
final class TopTable {
    private static final String FIGURES = "%8s %10s %10s %8s %8s  ";
    private static final int FIGURES_WIDTH =
            FIGURES.formatted("", "", "", "", "").length();
    private static final int MIN_NAME_WIDTH = 12;
    private static final String CUT = "...";

    /** A line, which a terminal sets off if it heads a table. */
    record Line(String text, boolean isHeading) {
        static Line of(String text) {
            return new Line(text, false);
        }
    }

    private final TopReport report;
    private final int nameWidth;

    private TopTable(TopReport report, int columns) {
        this.report = report;
        nameWidth = Math.max(MIN_NAME_WIDTH, columns - FIGURES_WIDTH);
    }

    /** Gives at most {@code maxLines} lines, unless those cannot hold the headings. */
    static List<Line> of(TopReport report, List<By> tables, int columns, int maxLines) {
        TopTable table = new TopTable(report, columns);
        List<Line> lines = new ArrayList<>(List.of(Line.of(table.summary())));
        if (!report.named() && (tables.contains(By.FILE) || tables.contains(By.USER))) {
            lines.add(Line.of("Give --secret-file to see paths and the names of users."));
        }
        int[] shown = table.share(tables, maxLines - lines.size() - 2 * tables.size());
        for (int i = 0; i < tables.size(); i++) {
            By by = tables.get(i);
            lines.add(Line.of(""));
            lines.add(new Line(FIGURES.formatted("CALLS/S", "READ/S", "WRITE/S", "MEAN", "SLOWEST") + by, true));
            report.rows(by).subList(0, shown[i]).forEach(row -> lines.add(Line.of(table.lineOf(by, row))));
        }
        return lines;
    }

    /** Hands the lines out in turns, so that a short table leaves its share to the others. */
    private int[] share(List<By> tables, int lines) {
        int[] shown = new int[tables.size()];
        int left = lines;
        for (int rank = 0; rank < TopReport.MAX_ROWS; rank++) {
            for (int i = 0; i < tables.size() && left > 0; i++) {
                if (rank < report.rows(tables.get(i)).size()) {
                    shown[i]++;
                    left--;
                }
            }
        }
        return shown;
    }

    private String summary() {
        Load total = report.total();
        String span = String.format(Locale.ROOT, "Last %.0f s: ", report.seconds());
        return total.calls() == 0
                ? span + "no calls"
                : span + callRate(total) + " calls/s, " + byteRate(total.readBytes()) + "/s read, "
                        + byteRate(total.writtenBytes()) + "/s written, mean " + time(total.meanNanos());
    }

    private String lineOf(By by, Row row) {
        Load load = row.load();
        String figures = FIGURES.formatted(
                callRate(load),
                byteRate(load.readBytes()),
                byteRate(load.writtenBytes()),
                time(load.meanNanos()),
                time(load.slowestNanos()));
        return figures + tailOf(labelOf(by, Names.forTerminal(row.id()), Names.forTerminal(row.name())));
    }

    private static String labelOf(By by, String id, String name) {
        return switch (by) {
            case CLIENT -> id;
            case USER -> name.isEmpty() ? id : name + " (" + id + ")";
            case EXPORT, FILE -> name.startsWith("/") ? name : ("inode " + id + " " + name).strip();
        };
    }

    /** The end of a path says the most. */
    private String tailOf(String label) {
        return label.codePointCount(0, label.length()) <= nameWidth
                ? label
                : CUT + label.substring(label.offsetByCodePoints(label.length(), CUT.length() - nameWidth));
    }

    private String callRate(Load load) {
        double rate = load.calls() / report.seconds();
        return String.format(Locale.ROOT, rate < 10 ? "%.1f" : "%.0f", rate);
    }

    private String byteRate(long bytes) {
        return Quantities.size(Math.round(bytes / report.seconds()));
    }

    private static String time(long nanos) {
        double millis = nanos / 1e6;
        return millis >= 1000
                ? String.format(Locale.ROOT, "%.1f s", millis / 1000)
                : String.format(Locale.ROOT, millis < 10 ? "%.2f ms" : "%.0f ms", millis);
    }
}
