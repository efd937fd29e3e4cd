package org.ftnfs.bench.report;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;

/** Markdown tables, padded so that they also read well in a terminal. */
public final class Tables {
    private record Line(String server, Run run) {}

    private Tables() {}

    /** {@code withProcedures} adds the latency of each procedure in each run that went flat out. */
    public static String of(List<Results> servers, boolean withProcedures) {
        List<String> order = lines(servers, run -> true).stream()
                .map(line -> line.run.title())
                .distinct()
                .toList();
        List<Line> flatOut = new ArrayList<>(lines(servers, run -> run.offeredPerS() == 0));
        flatOut.sort(Comparator.comparing(line -> order.indexOf(line.run.title())));
        List<String> tables =
                new ArrayList<>(List.of(rates(flatOut), loads(lines(servers, run -> run.offeredPerS() > 0))));
        if (withProcedures) {
            tables.add(procedures(flatOut));
        }
        tables.removeIf(String::isEmpty);
        return String.join("\n", tables);
    }

    private static List<Line> lines(List<Results> servers, Predicate<Run> wanted) {
        return servers.stream()
                .flatMap(server -> server.runs().stream().filter(wanted).map(run -> new Line(server.name(), run)))
                .toList();
    }

    private static String rates(List<Line> lines) {
        List<List<String>> rows = new ArrayList<>();
        for (Line line : lines) {
            Run run = line.run;
            rows.add(row(
                    run.latency(),
                    run.title(),
                    line.server,
                    Numbers.of(run.clients()),
                    Numbers.of(run.opsPerS()),
                    Numbers.of(run.mibPerS())));
        }
        return table(2, heading("Workload", "Server", "Clients", "Ops/s", "MiB/s"), rows);
    }

    private static String loads(List<Line> lines) {
        List<List<String>> rows = new ArrayList<>();
        for (Line line : lines) {
            Run run = line.run;
            String achieved = (run.saturated() ? "saturated at " : "") + Numbers.of(run.opsPerS());
            rows.add(row(run.latency(), line.server, Numbers.of(run.offeredPerS()), achieved));
        }
        return table(1, heading("Server", "Offered calls/s", "Achieved"), rows);
    }

    private static String procedures(List<Line> lines) {
        List<List<String>> rows = new ArrayList<>();
        for (Line line : lines) {
            line.run
                    .procedures()
                    .forEach((name, latency) -> rows.add(
                            row(latency, line.run.title(), line.server, name, Numbers.of((double) latency.count()))));
        }
        return table(3, heading("Workload", "Server", "Procedure", "Calls"), rows);
    }

    private static List<String> heading(String... first) {
        List<String> cells = new ArrayList<>(List.of(first));
        cells.addAll(List.of("Mean us", "Median", "99%", "99.9%", "Max"));
        return cells;
    }

    private static List<String> row(Latency latency, String... first) {
        List<String> cells = new ArrayList<>(List.of(first));
        for (double micros :
                new double[] {latency.meanUs(), latency.p50Us(), latency.p99Us(), latency.p999Us(), latency.maxUs()}) {
            cells.add(Numbers.of(micros));
        }
        return cells;
    }

    private static String table(int textColumns, List<String> heading, List<List<String>> rows) {
        if (rows.isEmpty()) {
            return "";
        }
        StringBuilder format = new StringBuilder("|");
        StringBuilder rule = new StringBuilder("|");
        for (int column = 0; column < heading.size(); column++) {
            int width = heading.get(column).length();
            for (List<String> row : rows) {
                width = Math.max(width, row.get(column).length());
            }
            format.append(column < textColumns ? " %-" : " %").append(width).append("s |");
            rule.append("-".repeat(width + 1)).append(column < textColumns ? "-|" : ":|");
        }
        String line = format + "\n";
        StringBuilder text = new StringBuilder(line.formatted(heading.toArray()))
                .append(rule)
                .append('\n');
        rows.forEach(row -> text.append(line.formatted(row.toArray())));
        return text.toString();
    }
}
