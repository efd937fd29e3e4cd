package org.ftnfs.tee.report;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.ftnfs.tee.StateDirectory;
import org.ftnfs.tee.results.Json;
import org.ftnfs.tee.results.MismatchLog;
import org.ftnfs.tee.results.Summary;
import org.ftnfs.tee.rules.Difference;
import org.ftnfs.tee.rules.Rules;
import org.jspecify.annotations.Nullable;

/**
 * What the comparers of one state directory have found so far. It is also the JSON report.
 *
 * @param discrepancies those of all servers, the most frequent first
 */
public record Report(int version, long calls, long compared, List<Discrepancy> discrepancies, List<Server> servers) {
    /**
     * Like discrepancies: those in one field of one procedure, from one server.
     *
     * @param statuses for the field {@code status}, how often the log has each pair, since each has its own cause
     */
    public record Discrepancy(
            String sut, String procedure, String field, long count, Example example, List<Statuses> statuses) {}

    public record Statuses(String reference, String sut, long count) {}

    /** The first discrepancy of its kind. The values are the field's; the call and the replies are decoded whole. */
    public record Example(
            long timeMillis,
            String path,
            String referenceValue,
            String sutValue,
            String call,
            String referenceReply,
            String sutReply) {}

    /** One server under test. {@code onceSynchronized} counts the calls that came after the whole tree was copied. */
    public record Server(
            String sut,
            String reference,
            long updatedMillis,
            Summary.Progress progress,
            long calls,
            long compared,
            Summary.Calls onceSynchronized,
            Map<String, Long> skipped,
            Map<String, Long> resynchronizations,
            long reconnections,
            List<Latency> latencies,
            List<Summary.Sample> timeline) {}

    public record Latency(String procedure, long count, Micros reference, Micros sut) {}

    public record Micros(long median, long p99, long max) {
        static Micros of(Histogram times) {
            return new Micros(times.getValueAtPercentile(50), times.getValueAtPercentile(99), times.getMaxValue());
        }
    }

    /** Rules judge the log anew; without them, each comparer's own verdicts stand. */
    public static Report read(Path stateDirectory, @Nullable Rules rules) throws IOException {
        StateDirectory state = new StateDirectory(stateDirectory);
        if (!Files.isDirectory(stateDirectory) || (state.comparers().isEmpty() && !Files.exists(state.relayLock()))) {
            throw new IOException(
                    stateDirectory + " holds no Tee's results; give the --state of 'tee relay' and 'tee compare'");
        }
        List<Server> servers = new ArrayList<>();
        List<Discrepancy> discrepancies = new ArrayList<>();
        for (Path directory : state.comparers()) {
            Optional<Summary> summary = Json.read(directory.resolve(Summary.FILE), Summary.class);
            if (summary.isPresent()) {
                servers.add(server(summary.get()));
                discrepancies.addAll(group(directory, summary.get(), rules));
            }
        }
        discrepancies.sort(Comparator.comparingLong(Discrepancy::count).reversed());
        return new Report(
                Json.VERSION,
                servers.stream().mapToLong(Server::calls).sum(),
                servers.stream().mapToLong(Server::compared).sum(),
                discrepancies,
                servers);
    }

    public List<Discrepancy> discrepanciesOf(Server server) {
        return discrepancies.stream()
                .filter(each -> each.sut.equals(server.sut))
                .toList();
    }

    public String toJson() throws IOException {
        return Json.MAPPER.writerWithDefaultPrettyPrinter().writeValueAsString(this);
    }

    public String toText() {
        return TextReport.render(this);
    }

    /** The page shows file names and some contents, so like the log it is readable by its owner only. */
    public void writeHtml(Path file) throws IOException {
        try (OutputStream out =
                Channels.newOutputStream(StateDirectory.openPrivate(file, StandardOpenOption.TRUNCATE_EXISTING))) {
            out.write(HtmlReport.render(this).getBytes(StandardCharsets.UTF_8));
        }
    }

    private static Server server(Summary summary) throws IOException {
        List<Latency> latencies = new ArrayList<>();
        for (Summary.Latency each : summary.latencies()) {
            Histogram reference = Summary.Latency.decode(each.reference());
            latencies.add(new Latency(
                    each.procedure(),
                    reference.getTotalCount(),
                    Micros.of(reference),
                    Micros.of(Summary.Latency.decode(each.sut()))));
        }
        return new Server(
                summary.sut(),
                summary.reference(),
                summary.updatedMillis(),
                summary.progress(),
                summary.total().seen(),
                summary.total().compared(),
                summary.settled(),
                summary.skipped(),
                summary.resynchronizations(),
                summary.reconnections(),
                latencies,
                summary.timeline());
    }

    private static List<Discrepancy> group(Path directory, Summary summary, @Nullable Rules rules) throws IOException {
        Map<String, Discrepancy> groups = new TreeMap<>();
        Set<String> logged = new HashSet<>();
        MismatchLog.read(directory, entry -> {
            entry.discrepancies().forEach(each -> logged.add(MismatchLog.kind(entry.procedure(), each)));
            for (Difference each : rules == null ? entry.discrepancies() : entry.differences()) {
                if (rules == null || rules.isDiscrepancy(entry.procedure(), each)) {
                    Example example = new Example(
                            entry.timeMillis(),
                            entry.path(),
                            each.reference().toString(),
                            each.sut().toString(),
                            entry.call().text(),
                            entry.reference().text(),
                            entry.sut().text());
                    List<Statuses> statuses = each.field().equals("status")
                            ? List.of(new Statuses(example.referenceValue, example.sutValue, 1))
                            : List.of();
                    groups.merge(
                            MismatchLog.kind(entry.procedure(), each),
                            new Discrepancy(summary.sut(), entry.procedure(), each.field(), 1, example, statuses),
                            Report::sum);
                }
            }
        });
        // What the log had no room for shares the fate of the logged entries of its kind.
        summary.omitted().forEach((kind, count) -> {
            String procedure = kind.substring(0, kind.indexOf(' '));
            Difference unknown =
                    Difference.unexplained(kind.substring(procedure.length() + 1), "(not logged)", "(not logged)");
            if (logged.contains(kind)
                    ? groups.containsKey(kind)
                    : rules == null || rules.isDiscrepancy(procedure, unknown)) {
                Example none = new Example(
                        summary.updatedMillis(),
                        "",
                        unknown.reference().toString(),
                        unknown.sut().toString(),
                        "",
                        "",
                        "");
                groups.merge(
                        kind,
                        new Discrepancy(summary.sut(), procedure, unknown.field(), count, none, List.of()),
                        Report::sum);
            }
        });
        return List.copyOf(groups.values());
    }

    private static Discrepancy sum(Discrepancy first, Discrepancy more) {
        Map<List<String>, Statuses> statuses = new LinkedHashMap<>();
        Stream.concat(first.statuses.stream(), more.statuses.stream())
                .forEach(each -> statuses.merge(
                        List.of(each.reference, each.sut),
                        each,
                        (a, b) -> new Statuses(a.reference, a.sut, a.count + b.count)));
        return new Discrepancy(
                first.sut,
                first.procedure,
                first.field,
                first.count + more.count,
                first.example,
                List.copyOf(statuses.values()));
    }
}
