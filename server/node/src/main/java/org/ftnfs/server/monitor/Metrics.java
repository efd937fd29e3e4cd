package org.ftnfs.server.monitor;

import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.InfoSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalLong;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Outlook;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.volume.Features;

/** The body of {@code GET /metrics}. */
final class Metrics {
    static final String CONTENT_TYPE = PrometheusTextFormatWriter.CONTENT_TYPE;

    private static final String PREFIX = "ftnfs_";
    private static final double NANOS_PER_SECOND = 1e9;

    private final List<MetricSnapshot> metrics = new ArrayList<>();
    private final Labels volume;

    private Metrics(String volume) {
        this.volume = Labels.of("volume", volume);
    }

    static String write(Reading reading, DiskMeter disk, boolean paired, OptionalLong peerLeadMillis) {
        Metrics all = new Metrics(reading.status().volume());
        all.addStatus(reading.status(), reading.unflushedAgeNanos());
        if (paired) {
            all.addPair(reading.outlook());
        }
        peerLeadMillis.ifPresent(
                lead -> all.gauge("peer_clock_offset_seconds", "How far the other node's clock is ahead.", lead / 1e3));
        all.addProcedures(reading.calls());
        all.addTotals(reading.calls());
        all.addDisk(disk);
        all.addSections(reading.sections());
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        try {
            PrometheusTextFormatWriter.create().write(out, new MetricSnapshots(all.metrics));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return out.toString(StandardCharsets.UTF_8);
    }

    private void addStatus(NodeStatus status, long unflushedAgeNanos) {
        GaugeSnapshot.Builder roles =
                GaugeSnapshot.builder().name(PREFIX + "role").help("1 for the role that the node has.");
        for (NodeStatus.Role role : NodeStatus.Role.values()) {
            roles.dataPoint(level(volume.add("role", role.label()), role == status.role() ? 1 : 0));
        }
        metrics.add(roles.build());
        metrics.add(InfoSnapshot.builder()
                .name(PREFIX + "build")
                .help("The version of ftnfs that the node runs.")
                .dataPoint(new InfoSnapshot.InfoDataPointSnapshot(volume.add("version", Features.VERSION)))
                .build());
        gauge("protected", "1 when either node could go on alone right now.", status.isProtected() ? 1 : 0);
        gauge("replicated", "1 when both nodes hold the data.", status.isReplicated() ? 1 : 0);
        gauge(
                "refusing",
                "1 while a node refuses to lead or be filled, to save a copy.",
                status.refusal() == null ? 0 : 1);
        gauge("epoch", "Rises at each change of roles and each recovery.", status.epoch());
        gauge("sequence", "The last transaction that the node holds.", status.sequence());
        gauge("unflushed_bytes", "Changes that are not yet in a checkpoint.", status.unflushedBytes());
        gauge("unflushed_age_seconds", "Age of the oldest such change.", unflushedAgeNanos / NANOS_PER_SECOND);
        gauge("used_bytes", "Space that the volume uses.", status.usedBytes());
        gauge("free_bytes", "Space that the volume can still take.", status.freeBytes());
        gauge("connections", "Open client connections.", status.clients());
    }

    private void addPair(Outlook outlook) {
        gauge("link_up", "1 while the link to the other node is open.", outlook.linked() ? 1 : 0);
        gauge(
                "arbiter_up",
                "1 if the arbiter answered, and can write.",
                outlook.arbiter() instanceof Arbiter.Known ? 1 : 0);
        counter("reintegration_sent_bytes", "Sent to bring the other node into step.", outlook.fillBytes());
        if (outlook.fillShare() != null) {
            gauge("reintegration_progress_ratio", "The share that the other node has been sent.", outlook.fillShare());
        }
    }

    private void addProcedures(CallMeter.Counts counts) {
        CounterSnapshot.Builder calls = newCounter("calls", "Answered calls.");
        CounterSnapshot.Builder errors = newCounter("call_errors", "Calls answered with a status other than OK.");
        HistogramSnapshot.Builder latency = HistogramSnapshot.builder()
                .name(PREFIX + "call_duration_seconds")
                .help("Time from a call's arrival to its reply.");
        for (CallMeter.Procedure procedure : counts.procedures) {
            Labels labels = volume.add("program", procedure.program()).add("procedure", procedure.name());
            calls.dataPoint(total(labels, procedure.latency().count()));
            latency.dataPoint(procedure.latency().toPoint(labels, NANOS_PER_SECOND));
            procedure.errors().forEach((status, count) -> errors.dataPoint(total(labels.add("status", status), count)));
        }
        metrics.addAll(List.of(calls.build(), errors.build(), latency.build()));
    }

    private void addTotals(CallMeter.Counts counts) {
        CounterSnapshot.Builder rejected = newCounter("calls_rejected", "Calls that RPC itself refused.");
        counts.rejections.forEach((kind, count) -> rejected.dataPoint(total(volume.add("reason", kind.name()), count)));
        metrics.add(rejected.build());
        counter("received_bytes", "Arguments of answered calls, with the data of writes.", counts.receivedBytes);
        counter("read_bytes", "File data sent to clients.", counts.readBytes);
        counter("cache_hits", "Calls served from memory.", counts.cacheHits);
        counter("cache_misses", "Calls that waited for a read of the disk.", counts.cacheMisses);
        addByReason("calls_waited", "Calls that had to wait, once for each reason.", counts.waits);
        addByReason("calls_overdue", "Calls that were still waiting after 30 s.", counts.overdue);
    }

    private void addByReason(String name, String help, Map<? extends Enum<?>, Long> counts) {
        CounterSnapshot.Builder counter = newCounter(name, help);
        counts.forEach((reason, count) ->
                counter.dataPoint(total(volume.add("reason", reason.name().toLowerCase(Locale.ROOT)), count)));
        metrics.add(counter.build());
    }

    private void addSections(List<Section> sections) {
        Map<String, GaugeSnapshot.Builder> byName = new HashMap<>();
        for (Section section : sections) {
            for (Section.Gauge gauge : section.gauges()) {
                Labels labels = volume;
                for (Map.Entry<String, String> label : gauge.labels().entrySet()) {
                    labels = labels.add(label.getKey(), label.getValue());
                }
                byName.computeIfAbsent(
                                gauge.name(),
                                name -> GaugeSnapshot.builder()
                                        .name(PREFIX + name)
                                        .help(gauge.help()))
                        .dataPoint(level(labels, gauge.value()));
            }
        }
        byName.values().forEach(gauge -> metrics.add(gauge.build()));
    }

    private void addDisk(DiskMeter disk) {
        HistogramSnapshot.Builder writes = HistogramSnapshot.builder()
                .name(PREFIX + "disk_write_bytes")
                .help("Sizes of the writes to segments and to the journal.");
        disk.sizes()
                .forEach((area, sizes) -> writes.dataPoint(
                        sizes.toPoint(volume.add("area", area.name().toLowerCase(Locale.ROOT)), 1)));
        metrics.add(writes.build());
    }

    private void gauge(String name, String help, Number value) {
        metrics.add(GaugeSnapshot.builder()
                .name(PREFIX + name)
                .help(help)
                .dataPoint(level(volume, value.doubleValue()))
                .build());
    }

    private void counter(String name, String help, long value) {
        metrics.add(newCounter(name, help).dataPoint(total(volume, value)).build());
    }

    private static CounterSnapshot.Builder newCounter(String name, String help) {
        return CounterSnapshot.builder().name(PREFIX + name).help(help);
    }

    private static GaugeDataPointSnapshot level(Labels labels, double value) {
        return GaugeDataPointSnapshot.builder().labels(labels).value(value).build();
    }

    private static CounterDataPointSnapshot total(Labels labels, long value) {
        return CounterDataPointSnapshot.builder()
                .labels(labels)
                .value((double) value)
                .build();
    }
}
