package org.ftnfs.server;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.ftnfs.server.admin.AdminServer;
import org.ftnfs.server.admin.Document;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.admin.Operations;
import org.ftnfs.server.admin.Routes;
import org.ftnfs.server.admin.UpgradeState;
import org.ftnfs.server.backup.BackupRoute;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.control.ArbiterRoute;
import org.ftnfs.server.control.RoleRequests;
import org.ftnfs.server.control.Upgrades;
import org.ftnfs.server.monitor.Reading;
import org.ftnfs.server.pair.PairNetwork;
import org.ftnfs.server.pair.PeerClock;
import org.jspecify.annotations.Nullable;

/**
 * Answers the admin port's questions about the node. The port is bound before the volume is opened, so every answer
 * also has a form for a node that is still starting.
 */
final class AdminView implements Operations {
    private static final long ANSWER_SECONDS = 2;

    /** A backup passes a switchover on to its primary by this route. */
    private static final String HAND_OVER = "/switchover/hand-over";

    final PeerClock peerClock = new PeerClock();
    final Routes routes = FeatureRoutes.all();

    private final String volumeName;
    private final BackupRoute backups;
    private volatile @Nullable Components components;
    private volatile boolean lacksMemoryLog;
    private volatile @Nullable Upgrades upgrades;

    AdminView(ServerOptions options) {
        volumeName = options.volume();
        backups = new BackupRoute(options);
        ArbiterRoute.addTo(routes, () -> Objects.requireNonNull(components).volume());
        routes.addGuarded(HAND_OVER, (term, unused) -> request(RoleRequests::switchover));
        routes.addDownload(BackupRoute.PATH, backups);
    }

    void attach(Components running) {
        PairNetwork network = running.network();
        upgrades = new Upgrades(running.thread(), running.volume(), network == null ? null : network.asides());
        if (network != null) {
            peerClock.start(running.thread(), network.asides(), running.volume()::isLinked);
        }
        routes.start(running.thread(), running.volume()::term, network == null ? null : network.asides());
        AdminServer admin = running.admin();
        backups.attach(
                running.thread(),
                running.volume(),
                network == null ? null : network.asides(),
                admin == null ? null : admin.address());
        components = running;
    }

    /** Adds the routes of {@link Maintenance} and {@link Upgrades} to the given documents. */
    Map<String, Document> withMaintenance(Map<String, Document> documents) {
        Map<String, Document> all = new HashMap<>(documents);
        all.putAll(new Maintenance(() -> components, routes).documents());
        all.put(UpgradeState.ROUTE, Upgrades.document(() -> upgrades));
        return all;
    }

    NodeStatus status() {
        Components running = components;
        NodeStatus starting = NodeStatus.starting(volumeName);
        if (running == null) {
            return starting;
        }
        return running.thread()
                .ask(() -> statusOf(running))
                .completeOnTimeout(
                        starting.withDetail("The volume's thread does not answer."), ANSWER_SECONDS, TimeUnit.SECONDS)
                .join();
    }

    /** Records whether the node was to keep a memory log, and could not. */
    void setLacksMemoryLog(boolean lacks) {
        lacksMemoryLog = lacks;
    }

    private NodeStatus statusOf(Components running) {
        NodeStatus status = running.volume().status();
        // Load balancers and scripts send clients to a primary, so it must take connections.
        String obstacle = running.port().obstacle();
        if (status.role() == NodeStatus.Role.PRIMARY && obstacle != null) {
            status = status.asWaiting("Not serving: " + obstacle + ".");
        }
        return status.withDetail(status.detail()
                + running.exports().warnings()
                + (lacksMemoryLog ? " This node found no room for a memory log; see 'ftnfs doctor'." : "")
                + peerClock.warnings()
                + running.volume().sections().stream()
                        .flatMap(section -> section.warnings().stream())
                        .map(warning -> " " + warning)
                        .collect(Collectors.joining())
                + Objects.requireNonNull(upgrades).warnings());
    }

    Optional<Reading> reading() {
        Components running = components;
        if (running == null) {
            return Optional.empty();
        }
        return running.thread()
                .ask(() -> Optional.of(running.volume().reading().withStatus(statusOf(running))))
                .completeOnTimeout(Optional.empty(), ANSWER_SECONDS, TimeUnit.SECONDS)
                .join();
    }

    @Override
    public CompletableFuture<String> switchover() {
        Components running = components;
        if (running == null || running.network() == null) {
            return request(RoleRequests::switchover);
        }
        return running.thread()
                .ask(() -> running.volume().status().role() == NodeStatus.Role.BACKUP)
                .thenCompose(isBackup -> isBackup
                        ? routes.passOn(HAND_OVER).thenApply(unused -> "This node is now the primary.")
                        : request(RoleRequests::switchover));
    }

    @Override
    public CompletableFuture<String> promote() {
        return request(RoleRequests::promote);
    }

    private CompletableFuture<String> request(Function<RoleRequests, CompletableFuture<String>> request) {
        Components running = components;
        if (running != null && running.network() == null) {
            return CompletableFuture.failedFuture(new IllegalStateException(Operations.ONLY_FOR_A_PAIR));
        }
        return running == null
                ? CompletableFuture.failedFuture(new IllegalStateException("the node is still starting"))
                : request.apply(running.roleRequests());
    }
}
