package org.ftnfs.bench.report;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.ftnfs.text.plot.Axis;
import org.ftnfs.text.plot.Figure;
import org.ftnfs.text.plot.Figure.Line;
import org.ftnfs.text.plot.Figure.Panel;
import org.ftnfs.text.plot.Figure.Point;

/** Draws whichever of the three figures the results have runs for. */
public final class Plots {
    private static final String MICROSECONDS = "Microseconds";
    private static final List<String> PERCENTILES = List.of("50%", "90%", "99%", "99.9%", "Max");

    private final List<Results> servers;
    private final List<String> names;

    private Plots(List<Results> servers) {
        this.servers = servers;
        names = servers.stream().map(Results::name).distinct().toList();
    }

    /** Writes {@code load.svg}, {@code percentiles.svg} and {@code sizes.svg}. Results of one name count as one. */
    public static void write(List<Results> servers, Path directory) throws IOException {
        Plots plots = new Plots(servers);
        plots.save(directory.resolve("load.svg"), "Latency against load in the nhfsstone mix", plots.load());
        plots.save(directory.resolve("percentiles.svg"), "Latency of an operation at full load", plots.percentiles());
        plots.save(directory.resolve("sizes.svg"), "Throughput against the size of a call", plots.sizes());
    }

    private void save(Path file, String title, List<Panel> panels) throws IOException {
        if (!panels.isEmpty()) {
            Files.writeString(file, Figure.standalone(title, names, panels));
        }
    }

    private List<Panel> load() {
        List<Line> means = loadLines(Latency::meanUs);
        List<Line> tails = loadLines(Latency::p99Us);
        if (means.isEmpty()) {
            return List.of();
        }
        Axis x = Axis.linear("Calls a second", range(means, Point::x).getMax());
        return List.of(
                new Panel("Mean", x, logarithmic(MICROSECONDS, means), means),
                new Panel("99th percentile", x, logarithmic(MICROSECONDS, tails), tails));
    }

    /** A curve ends where its server saturates. Beyond that, latency only says how long the run was. */
    private List<Line> loadLines(ToDoubleFunction<Latency> figure) {
        return lines(
                run -> run.offeredPerS() > 0 && !run.saturated(),
                run -> Stream.of(new Point(run.opsPerS(), figure.applyAsDouble(run.latency()))));
    }

    private List<Panel> percentiles() {
        Predicate<Run> wanted = run -> run.offeredPerS() == 0 && run.sizeBytes() == 0;
        Axis x = new Axis(
                "Percentile",
                false,
                IntStream.range(0, PERCENTILES.size())
                        .mapToObj(i -> new Axis.Tick(i, PERCENTILES.get(i)))
                        .toList());
        return panels(wanted, x, MICROSECONDS, run -> {
            Latency all = run.latency();
            double[] micros = {all.p50Us(), all.p90Us(), all.p99Us(), all.p999Us(), all.maxUs()};
            return IntStream.range(0, micros.length).mapToObj(i -> new Point(i, micros[i]));
        });
    }

    private List<Panel> sizes() {
        Predicate<Run> wanted = run -> run.sizeBytes() > 0;
        List<Axis.Tick> ticks = runs(wanted)
                .map(Run::sizeBytes)
                .distinct()
                .sorted()
                .map(bytes -> new Axis.Tick(bytes, Numbers.size(bytes).replaceAll(" |iB", "")))
                .toList();
        return panels(
                wanted,
                new Axis("Bytes in a call", true, ticks),
                "MiB a second",
                run -> Stream.of(new Point(run.sizeBytes(), run.mibPerS())));
    }

    /** Makes one panel for each workload, all on the same scale. */
    private List<Panel> panels(Predicate<Run> wanted, Axis x, String unit, Function<Run, Stream<Point>> points) {
        List<Panel> panels = new ArrayList<>();
        for (String workload : runs(wanted).map(Run::workload).distinct().toList()) {
            List<Line> lines = lines(wanted.and(run -> run.workload().equals(workload)), points);
            panels.add(new Panel(workload, x, logarithmic(unit, lines(wanted, points)), lines));
        }
        return panels;
    }

    private List<Line> lines(Predicate<Run> wanted, Function<Run, Stream<Point>> points) {
        return names.stream()
                .map(name -> new Line(
                        name,
                        servers.stream()
                                .filter(server -> server.name().equals(name))
                                .flatMap(server -> server.runs().stream())
                                .filter(wanted)
                                .flatMap(points)
                                .sorted(Comparator.comparingDouble(Point::x))
                                .toList()))
                .filter(line -> !line.points().isEmpty())
                .toList();
    }

    private Stream<Run> runs(Predicate<Run> wanted) {
        return servers.stream().flatMap(server -> server.runs().stream()).filter(wanted);
    }

    private static Axis logarithmic(String unit, List<Line> lines) {
        DoubleSummaryStatistics range = range(lines, Point::y);
        return Axis.logarithmic(unit, range.getMin(), range.getMax());
    }

    private static DoubleSummaryStatistics range(List<Line> lines, ToDoubleFunction<Point> coordinate) {
        return lines.stream()
                .flatMap(line -> line.points().stream())
                .mapToDouble(coordinate)
                .summaryStatistics();
    }
}
