package org.ftnfs.drill;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.jspecify.annotations.Nullable;

/** Runs one plan. Its faults must be {@linkplain Fault#possibleOn possible} where it is run. */
public final class Drill {
    private final Plan plan;
    private final Timeline timeline;

    /** Events are reported as they happen, from any thread but one at a time. */
    public Drill(Plan plan, Consumer<Report.Event> onEvent) {
        this.plan = plan;
        timeline = new Timeline(onEvent);
    }

    public Report onLoopback() throws IOException, InterruptedException {
        return onOwnPair(new LoopbackSite());
    }

    /** Call it inside a {@link Sandbox}. */
    public Report inNamespaces(boolean ipv6) throws IOException, InterruptedException {
        return onOwnPair(new NamespaceSite(ipv6));
    }

    /** Drills a pair that is already running. The secret may be null unless the plan has a switchover. */
    public Report onLivePair(NfsUrl url, List<InetSocketAddress> admins, @Nullable Path secretFile)
            throws InterruptedException {
        return onLivePair(url, admins, secretFile, AdminPorts.OPEN);
    }

    @API(status = API.Status.INTERNAL)
    public Report onLivePair(NfsUrl url, List<InetSocketAddress> admins, @Nullable Path secretFile, AdminPorts ports)
            throws InterruptedException {
        List<Monitor> nodes = admins.stream()
                .map(admin -> new Monitor(Site.text(admin), admin, ports, timeline))
                .toList();
        try (var observer = new Observer(plan, timeline, nodes)) {
            Rounds.FaultInjector injector = fault -> {
                if (fault == Fault.WATCH) {
                    observer.watch();
                } else {
                    observer.switchOver(Objects.requireNonNull(secretFile));
                }
            };
            // A volume never forgets a host that has locked through NFSv3, and its grace periods are longer for it.
            return new Rounds(plan, timeline, observer, injector).run(url, url.version() != NfsVersion.V3);
        }
    }

    private Report onOwnPair(Site site) throws IOException, InterruptedException {
        var ownPair = new OwnPair(plan, site);
        timeline.add("starting a pair and a witness in " + ownPair.directory());
        List<Monitor> nodes = Machine.NODES.stream()
                .map(node -> new Monitor(node.toString(), site.admin(node), timeline))
                .toList();
        Report report;
        try (ownPair;
                var observer = new Observer(plan, timeline, nodes)) {
            for (Machine machine : Machine.values()) {
                ownPair.start(machine);
            }
            observer.follow(ownPair::requireHealth, List.of());
            var rounds = new Rounds(plan, timeline, observer, new Scenarios(ownPair, site, observer)::play);
            report = rounds.run(NfsUrl.of(site.service()).withVersion(plan.version()), true);
        }
        if (report.passed()) {
            ownPair.deleteDirectory();
            return report;
        }
        String cause = Objects.requireNonNullElse(report.failure(), "the volume broke its promise");
        return new Report(report.rounds(), cause + "; data and logs are kept in " + ownPair.directory());
    }
}
