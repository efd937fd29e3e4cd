package org.ftnfs.server.monitor;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.NfsVersion;

/** Tells which versions of NFS are served, and what clients do with each. */
@API(status = API.Status.INTERNAL)
public final class VersionReport {
    private static final int NAMED_OPERATIONS = 3;

    private VersionReport() {}

    /** {@code hasNfs4} tells whether the volume has the feature, without which only NFSv3 is answered. */
    public static Section of(
            Set<NfsVersion> offered, boolean hasNfs4, CallMeter.Counts counts, List<Overview.Client> hosts) {
        List<String> parts = new ArrayList<>();
        List<Section.Gauge> gauges = new ArrayList<>();
        for (NfsVersion version : EnumSet.copyOf(offered)) {
            long users = hosts.stream()
                    .filter(host -> host.versions().contains(version.label()))
                    .count();
            boolean isServed = hasNfs4 || version == NfsVersion.V3;
            parts.add(version.label() + (isServed ? useOf(version, users, counts) : " (after `ftnfs upgrade`)"));
            gauges.add(new Section.Gauge(
                    "client_hosts",
                    "Hosts with an open connection that has used this version of NFS.",
                    Map.of("version", version.label()),
                    (double) users));
        }
        return new Section("versions", String.join(", ", parts), List.of(), gauges);
    }

    private static String useOf(NfsVersion version, long hosts, CallMeter.Counts counts) {
        if (hosts == 0) {
            return "";
        }
        String busiest = counts.procedures.stream()
                .filter(each -> each.program().equals(CallMeter.programOf(version))
                        && each.latency().count() > 0)
                .sorted(Comparator.comparingLong(each -> -each.latency().count()))
                .limit(NAMED_OPERATIONS)
                .map(each -> "; " + each.name() + " " + each.latency().count())
                .collect(Collectors.joining());
        return " (" + hosts + (hosts == 1 ? " host" : " hosts") + busiest + ")";
    }
}
