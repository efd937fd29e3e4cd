package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.containerfs.Quota;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Usage;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.server.admin.Refusal;

/** Sets and clears quotas while the clients work, and in the end compares their figures with what a client finds. */
final class QuotaSetter {
    static final List<String> EVENTS = List.of(
            "a user's quota was recounted",
            "a group's quota was recounted",
            "a directory's quota was recounted",
            "a quota was cleared",
            "refused with DQUOT",
            "refused with XDEV");

    /** A file, and the quota of the tree in which it has a name, if any. */
    private record Found(Attributes attributes, QuotaId tree) {
        Usage usage() {
            return new Usage(
                    attributes.type() == FileType.REGULAR ? attributes.used() + AclCodec.bytesOf(attributes.mode()) : 0,
                    1);
        }
    }

    private final Cluster cluster;
    private final World world;
    private final Clients clients;
    private final Workload workload;
    private final Console console;
    private final List<QuotaId> known = new ArrayList<>();
    private final long longestPause;

    QuotaSetter(Cluster cluster, Clients clients, Workload workload) {
        this.cluster = cluster;
        this.clients = clients;
        this.workload = workload;
        world = cluster.world;
        console = new Console(cluster);
        longestPause = world.between(200 * World.MILLIS, 3 * World.SECONDS);
    }

    void start() {
        world.after(world.between(50 * World.MILLIS, longestPause), () -> {
            if (!workload.isStopped()) {
                if (!console.isBusy()) {
                    act();
                }
                start();
            }
        });
    }

    /** The cluster must be healthy, and no client may be at work. */
    void requireExactFigures(Inspector inspector) {
        if (!world.runUntil(() -> !console.isBusy() && isCounted(), Clients.MAX_WAIT)) {
            throw new AssertionError("the quotas are never counted\n" + cluster.describe());
        }
        List<Quota> quotas = Quotas.list(store());
        Map<String, Inspector.Found> tree = inspector.list(Operation.LIVE);
        Map<Long, Found> files = new HashMap<>();
        tree.forEach((path, found) ->
                files.put(found.attributes().fileId(), new Found(found.attributes(), treeOf(path, tree, quotas))));
        quotas.forEach(quota -> requireFigures(quota, files.values()));
        if (treeOf("", tree, quotas) != null) {
            assertThat(quotas.stream()
                            .filter(quota -> quota.id().kind() == QuotaId.Kind.DIRECTORY)
                            .map(Quota::used)
                            .reduce(Usage.ZERO, Usage::plus))
                    .as("the sum of all trees")
                    .isEqualTo(files.values().stream().map(Found::usage).reduce(Usage.ZERO, Usage::plus));
        }
    }

    /** A file that has ever had several names may count against the tree of any of them. */
    private void requireFigures(Quota quota, Collection<Found> files) {
        QuotaId id = quota.id();
        Usage least = Usage.ZERO;
        Usage most = Usage.ZERO;
        for (Found file : files) {
            Attributes seen = file.attributes();
            if (id.kind() == QuotaId.Kind.DIRECTORY && clients.codec.wasLinked(seen.uid())) {
                most = most.plus(file.usage());
            } else if (id.equals(file.tree())
                    || id.equals(QuotaId.user(seen.uid()))
                    || id.equals(QuotaId.group(seen.gid()))) {
                least = least.plus(file.usage());
                most = most.plus(file.usage());
            }
        }
        assertThat(quota.used().files()).as("the files of %s", quota).isBetween(least.files(), most.files());
        assertThat(quota.used().bytes()).as("the bytes of %s", quota).isBetween(least.bytes(), most.bytes());
        if (least.bytes() > 0) {
            world.count("a " + id.kind().label() + "'s quota was recounted");
        }
    }

    private void act() {
        if (!known.isEmpty() && world.chance(0.25)) {
            QuotaId id = known.remove(world.random.nextInt(known.size()));
            world.note("operator", "clears the quota of " + id);
            console.run(tx -> Quotas.clear(tx, id), (cleared, refusal) -> {
                assertThat(refusal).isNull();
                world.count("a quota was cleared");
            });
            return;
        }
        QuotaId id = someId();
        Usage limit =
                world.chance(0.6) ? Usage.UNLIMITED : new Usage(world.between(50 << 10, 2 << 20), world.between(4, 40));
        known.add(id);
        clients.quotasWereSet = true;
        world.note("operator", "limits " + id + " to " + limit);
        console.run(
                tx -> {
                    try {
                        Quotas.set(tx, id, limit);
                        return true;
                    } catch (Quotas.Refused e) {
                        throw new Refusal(e.getMessage());
                    }
                },
                (done, refusal) -> assertThat(refusal == null || id.kind() == QuotaId.Kind.DIRECTORY)
                        .as("only a directory can be gone, but: %s", refusal)
                        .isTrue());
    }

    /** Each object has a user of its own. */
    private QuotaId someId() {
        Long directory = clients.codec.fileIdOf(workload.someDirectory());
        if (world.chance(0.5)) {
            return QuotaId.directory(directory);
        }
        return workload.files().isEmpty() || world.chance(0.5)
                ? QuotaId.group(world.random.nextInt(OperationCodec.GROUPS))
                : QuotaId.user(world.pick(workload.files()));
    }

    private boolean isCounted() {
        return cluster.isHealthy() && !Quotas.hasWork(store());
    }

    private Store store() {
        return cluster.primary().process.volume.term().orElseThrow().store();
    }

    /** Returns null if no directory from this path upwards has a quota. */
    private static QuotaId treeOf(String path, Map<String, Inspector.Found> tree, List<Quota> quotas) {
        QuotaId own = QuotaId.directory(tree.get(path).attributes().fileId());
        if (quotas.stream().anyMatch(quota -> quota.id().equals(own))) {
            return own;
        }
        return path.isEmpty() ? null : treeOf(Inspector.parentOf(path), tree, quotas);
    }
}
