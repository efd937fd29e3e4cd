package org.ftnfs.server.nfs4;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.ftnfs.server.monitor.Section;

/** Words the state of NFSv4 for the status and the metrics. */
final class StateReport {
    private static final double NEARLY_FULL = 0.9;

    private StateReport() {}

    static Section of(Nfs4Program.Counts counts, StateLimits limits) {
        List<String> warnings = new ArrayList<>();
        List<Section.Gauge> gauges = new ArrayList<>();
        add(gauges, warnings, "clients", counts.clients(), limits.clients());
        add(gauges, warnings, "sessions", counts.sessions(), limits.sessions());
        add(gauges, warnings, "opens", counts.opens(), limits.opens());
        add(gauges, warnings, "lock_owners", counts.lockOwners(), limits.lockOwners());
        gauges.add(Section.Gauge.of(
                "nfs4_removed_open_files", "Files that live on only because they are open.", counts.orphans()));
        String summary = "clients: %d, sessions: %d, opens: %d, removed but open: %d"
                .formatted(counts.clients(), counts.sessions(), counts.opens(), counts.orphans());
        return new Section("nfs4", summary, warnings, gauges);
    }

    private static void add(List<Section.Gauge> gauges, List<String> warnings, String kind, int count, int limit) {
        gauges.add(
                new Section.Gauge("nfs4_state", "Rows of state that NFSv4 clients have.", Map.of("kind", kind), count));
        gauges.add(new Section.Gauge("nfs4_state_limit", "The most rows of such state.", Map.of("kind", kind), limit));
        if (count >= limit * NEARLY_FULL) {
            warnings.add("NFSv4 has %d of at most %d %s.".formatted(count, limit, kind.replace('_', ' ')));
        }
    }
}
