package org.ftnfs.server.monitor;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Comparator;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.server.admin.Document;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.ServerOptions;

/** The admin port's documents for Prometheus and for people. */
public final class Monitor {
    private static final int MAX_CLIENTS_SHOWN = 50;

    private Monitor() {}

    /**
     * Gives the documents by their routes. A reading is empty while the node starts or its volume's thread does not
     * answer.
     */
    public static Map<String, Document> documents(
            ServerOptions options, DiskMeter disk, Supplier<Optional<Reading>> readings) {
        return documents(options, disk, readings, OptionalLong::empty);
    }

    /** Gives the same documents, whose metrics also tell how far the other node's clock is ahead if that is known. */
    @API(status = API.Status.INTERNAL)
    public static Map<String, Document> documents(
            ServerOptions options,
            DiskMeter disk,
            Supplier<Optional<Reading>> readings,
            Supplier<OptionalLong> peerLeadMillis) {
        boolean paired = options.pair() != null;
        Document metrics = new Document(
                Metrics.CONTENT_TYPE,
                () -> readings.get().map(reading -> Metrics.write(reading, disk, paired, peerLeadMillis.get())));
        Document overview = new Document(
                "application/json", () -> readings.get().map(reading -> Json.write(overview(options, reading))));
        Document sections = new Document(
                "application/json",
                () -> readings.get().map(reading -> Json.write(new Section.All(reading.sections()))));
        return Map.ofEntries(
                Map.entry(Section.ROUTE, sections),
                Map.entry("/metrics", metrics),
                Map.entry(Overview.ROUTE, overview),
                Map.entry("/", resource("page.html", "text/html")),
                Map.entry("/page.css", resource("page.css", "text/css")),
                Map.entry("/page.js", resource("page.js", "text/javascript")),
                Map.entry("/top.js", resource("top.js", "text/javascript")));
    }

    private static Overview overview(ServerOptions options, Reading reading) {
        CallMeter.Counts counts = reading.calls();
        long calls = 0;
        long callNanos = 0;
        for (CallMeter.Procedure procedure : counts.procedures) {
            calls += procedure.latency().count();
            callNanos += procedure.latency().sum();
        }
        return new Overview(
                Addresses.format(options.listen()),
                Members.of(options, reading.status(), reading.outlook()),
                new Overview.Totals(calls, callNanos, counts.receivedBytes, counts.readBytes),
                reading.clients().stream()
                        .sorted(Comparator.comparingLong(Overview.Client::calls).reversed())
                        .limit(MAX_CLIENTS_SHOWN)
                        .toList(),
                reading.roleChanges());
    }

    private static Document resource(String name, String type) {
        return new Document(type + "; charset=utf-8", () -> {
            try (InputStream in = Objects.requireNonNull(Monitor.class.getResourceAsStream(name))) {
                return Optional.of(new String(in.readAllBytes(), StandardCharsets.UTF_8));
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
    }
}
