package org.ftnfs.server.quota;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Quota;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.monitor.Section.Gauge;

/** Sums up the quotas for the status, the page and the metrics. It names no owner, so its size is fixed. */
@API(status = API.Status.INTERNAL)
public final class QuotaSection {
    private static final double NEARLY_FULL = 0.9;

    private static final class Tally {
        int set;
        int nearlyFull;
        int full;
        int counting;

        void add(Quota quota) {
            set++;
            nearlyFull += quota.hasReached(NEARLY_FULL) ? 1 : 0;
            full += quota.isFull() ? 1 : 0;
            counting += quota.isCounted() ? 0 : 1;
        }
    }

    private QuotaSection() {}

    /** Gives nothing for a volume without quotas. */
    public static Optional<Section> of(Store store) {
        Tally all = new Tally();
        List<Tally> byKind = List.of(new Tally(), new Tally(), new Tally());
        Quotas.forEach(store, quota -> {
            all.add(quota);
            byKind.get(quota.id().kind().code()).add(quota);
        });
        if (all.set == 0) {
            return Optional.empty();
        }
        List<Gauge> gauges = new ArrayList<>();
        for (QuotaId.Kind kind : QuotaId.Kind.values()) {
            Tally tally = byKind.get(kind.code());
            Map<String, String> labels = Map.of("kind", kind.label());
            gauges.add(new Gauge("quotas", "Quotas that are set.", labels, tally.set));
            gauges.add(new Gauge("quotas_nearly_full", "Quotas at 90% of a limit or more.", labels, tally.nearlyFull));
            gauges.add(new Gauge("quotas_full", "Quotas that have reached a limit.", labels, tally.full));
            gauges.add(new Gauge(
                    "quotas_counting", "Quotas whose files are still being counted.", labels, tally.counting));
        }
        String summary = all.set + " set, " + all.full + " full, " + (all.nearlyFull - all.full) + " nearly full"
                + (all.counting > 0 ? ", " + all.counting + " still counting" : "");
        // A full quota does what it is meant to, so it is no warning about the volume.
        return Optional.of(new Section("quotas", summary, List.of(), gauges));
    }
}
