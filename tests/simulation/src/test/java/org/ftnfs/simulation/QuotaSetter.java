package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.ftnfs.containerfs.Quota;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Usage;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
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

    /** A file, and the quotas that it may count against. It has several trees if its names lie in several. */
    private record Found(Attributes attributes, Set<QuotaId> trees) {}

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
    void requireExactFigures(Client client) {
        if (!world.runUntil(() -> !console.isBusy() && isCounted(), Clients.MAX_WAIT)) {
            throw new AssertionError("the quotas are never counted\n" + cluster.describe());
        }
        List<Quota> quotas = Quotas.list(store());
        FileHandle root = clients.codec.handleOf(Operation.ROOT);
        Map<Long, Found> files = new HashMap<>();
        Attributes top = ((NfsResult.GetAttr) call(client, new NfsCall.GetAttr(root))).attributes();
        walk(client, root, top, null, quotas.stream().map(Quota::id).toList(), files);
        for (Quota quota : quotas) {
            Usage least = Usage.ZERO;
            Usage most = Usage.ZERO;
            for (Found file : files.values()) {
                Attributes seen = file.attributes();
                Usage usage = new Usage(seen.type() == FileType.REGULAR ? seen.used() : 0, 1);
                boolean owns = quota.id().equals(QuotaId.user(seen.uid()))
                        || quota.id().equals(QuotaId.group(seen.gid()));
                boolean contains = file.trees().contains(quota.id());
                least = owns || (contains && file.trees().size() == 1) ? least.plus(usage) : least;
                most = owns || contains ? most.plus(usage) : most;
            }
            assertThat(quota.used().files()).as("the files of %s", quota).isBetween(least.files(), most.files());
            assertThat(quota.used().bytes()).as("the bytes of %s", quota).isBetween(least.bytes(), most.bytes());
            if (least.bytes() > 0) {
                world.count("a " + quota.id().kind().label() + "'s quota was recounted");
            }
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
                : QuotaId.user(workload.pick(workload.files()));
    }

    private boolean isCounted() {
        return cluster.isHealthy() && !Quotas.hasWork(store());
    }

    private Store store() {
        return cluster.primary().process.volume.term().orElseThrow().store();
    }

    private void walk(
            Client client,
            FileHandle handle,
            Attributes seen,
            QuotaId above,
            List<QuotaId> ids,
            Map<Long, Found> files) {
        QuotaId own = QuotaId.directory(seen.fileId());
        QuotaId tree = ids.contains(own) ? own : above;
        files.computeIfAbsent(seen.fileId(), unused -> new Found(seen, new HashSet<>()))
                .trees()
                .add(tree);
        for (long cookie = OperationCodec.AFTER_DOTS; seen.type() == FileType.DIRECTORY; ) {
            var listing =
                    (NfsResult.Listing) call(client, new NfsCall.ReadDirPlus(handle, cookie, 0, 1 << 16, 1 << 16));
            for (DirectoryEntry entry : listing.entries()) {
                walk(client, entry.handle(), entry.attributes(), tree, ids, files);
                cookie = entry.cookie();
            }
            if (listing.eof()) {
                return;
            }
        }
    }

    private NfsResult call(Client client, NfsCall call) {
        return clients.await(client, call);
    }
}
