package org.ftnfs.server;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.ftnfs.server.admin.Document;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.admin.Operations;
import org.ftnfs.server.admin.UpgradeState;
import org.ftnfs.server.monitor.Reading;
import org.jspecify.annotations.Nullable;

/** The node as its admin port sees it. The port is taken before the volume is opened. */
final class AdminView implements Operations {
    private static final long ANSWER_SECONDS = 2;

    final PeerClock peerClock = new PeerClock();

    private final String volumeName;
    private volatile @Nullable Parts parts;
    private volatile boolean lacksMemoryLog;
    private volatile @Nullable Upgrades upgrades;

    AdminView(String volumeName) {
        this.volumeName = volumeName;
    }

    void attach(Parts running) {
        PairNetwork network = running.network();
        upgrades = new Upgrades(running.thread(), running.volume(), network == null ? null : network.asides());
        if (network != null) {
            peerClock.start(running.thread(), network.asides(), running.volume()::isLinked);
        }
        parts = running;
    }

    /** The given documents and those of {@link Maintenance}. */
    Map<String, Document> withMaintenance(Map<String, Document> documents) {
        Map<String, Document> all = new HashMap<>(documents);
        all.putAll(new Maintenance(() -> parts).documents());
        all.put(UpgradeState.ROUTE, Upgrades.document(() -> upgrades));
        return all;
    }

    NodeStatus status() {
        Parts running = parts;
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

    /** Whether the node was to keep a memory log, and could not. */
    void setLacksMemoryLog(boolean lacks) {
        lacksMemoryLog = lacks;
    }

    private NodeStatus statusOf(Parts running) {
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
                + Objects.requireNonNull(upgrades).warnings());
    }

    Optional<Reading> reading() {
        Parts running = parts;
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
        return request(Operator::switchover);
    }

    @Override
    public CompletableFuture<String> promote() {
        return request(Operator::promote);
    }

    private CompletableFuture<String> request(Function<Operator, CompletableFuture<String>> request) {
        Parts running = parts;
        return running == null
                ? CompletableFuture.failedFuture(new IllegalStateException("the node is still starting"))
                : request.apply(running.operator());
    }
}
