package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Reaper;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Operation.Kind;

/** What is checked of the snapshots once the faults have ended. */
final class SnapshotChecks {
    static final List<String> EVENTS = List.of(
            "a snapshot was read in full",
            "disks were examined with snapshots",
            "disks were examined without snapshots",
            "disks were examined without files");

    private static final List<Key.Type> OF_SNAPSHOTS =
            List.of(Key.Type.VERSION, Key.Type.MARKER, Key.Type.RESTORE_WORK);
    private static final List<Key.Type> OF_FILES = List.of(
            Key.Type.MAP_NODE,
            Key.Type.FAMILY,
            Key.Type.MAP_WORK,
            Key.Type.GARBAGE,
            Key.Type.NAME,
            Key.Type.COOKIE,
            Key.Type.SYMLINK);

    private final Cluster cluster;
    private final World world;
    private final Clients clients;
    private final Administrator administrator;
    private final Client client;
    private final Inspector inspector;
    private boolean snapshotsAreDeleted;
    private boolean filesAreRemoved;

    SnapshotChecks(Cluster cluster, Clients clients, Administrator administrator, Client client) {
        this.cluster = cluster;
        this.clients = clients;
        this.administrator = administrator;
        this.client = client;
        world = cluster.world;
        inspector = new Inspector(clients, client);
    }

    /** Reads each snapshot in full, and has the model check the answers. */
    void readAll(List<String> names) {
        clients.await(client, clients.onObject(Kind.LIST, Operation.SNAPSHOTS));
        for (int snapshot : existing()) {
            clients.await(client, SnapshotReader.entrance(clients, snapshot));
            clients.readEverything(client, names, snapshot);
            world.count("a snapshot was read in full");
        }
    }

    /** Waits until no request and no background work is left, and lists the snapshots. */
    List<Integer> existing() {
        awaitBackgroundWork();
        return Snapshots.list(store()).stream()
                .map(snapshot -> (int) snapshot.uuid().getLeastSignificantBits())
                .toList();
    }

    /** Deletes the snapshots in any order, which must leave the live files as they are. */
    void deleteAll() {
        List<Integer> left = new ArrayList<>(existing());
        var before = clients.bitsWereFlipped ? null : inspector.read(Operation.LIVE);
        while (!left.isEmpty()) {
            Request request = new Request.Delete(clients.nextId(), left.remove(world.random.nextInt(left.size())));
            assertThat(administrator.console.<NfsStatus>await(tx -> request.run(tx, clients.codec)))
                    .isEqualTo(NfsStatus.OK);
        }
        snapshotsAreDeleted = true;
        awaitBackgroundWork();
        if (before != null) {
            assertThat(inspector.read(Operation.LIVE))
                    .as("the tree after the deletions")
                    .isEqualTo(before);
        }
    }

    void removeAllFiles() {
        inspector.removeAllFiles();
        filesAreRemoved = true;
        awaitBackgroundWork();
    }

    /** Checks that the stopped disks hold nothing for the snapshots and files that are gone. */
    void requireNoLeak() {
        String state =
                !snapshotsAreDeleted ? "with snapshots" : filesAreRemoved ? "without files" : "without snapshots";
        world.count("disks were examined " + state);
        if (snapshotsAreDeleted) {
            cluster.machines().forEach(this::requireNoLeak);
        }
    }

    private void requireNoLeak(Machine machine) {
        Inspection disk = new Inspection(machine.disk);
        List<Key> left = new ArrayList<>();
        try {
            for (Key.Type type : Key.Type.values()) {
                if (OF_SNAPSHOTS.contains(type) || (filesAreRemoved && OF_FILES.contains(type))) {
                    disk.forEachRow(type, (key, value) -> left.add(key));
                }
            }
            assertThat(left).as("leaked rows of disk %s", machine).isEmpty();
            if (filesAreRemoved) {
                assertThat(disk.liveBytes())
                        .as("leaked data of disk %s", machine)
                        .isZero();
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    void awaitBackgroundWork() {
        for (long end = world.now() + Clients.MAX_WAIT; !isIdle(); world.run(20 * World.MILLIS)) {
            if (world.now() > end) {
                throw new AssertionError("the background work does not end\n" + cluster.describe());
            }
        }
    }

    private boolean isIdle() {
        if (administrator.console.isBusy() || !cluster.isHealthy()) {
            return false;
        }
        return !Snapshots.hasWork(store()) && !Reaper.hasWork(store()) && !Quotas.hasWork(store());
    }

    private Store store() {
        return cluster.primary().process.volume.term().orElseThrow().store();
    }
}
