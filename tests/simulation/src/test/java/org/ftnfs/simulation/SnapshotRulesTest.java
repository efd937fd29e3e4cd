package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Operation.Kind;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class SnapshotRulesTest {
    private final Scenario s = new Scenario(Settings.PLAIN);
    private final Administrator administrator =
            new Administrator(s.cluster, s.clients, new Nemesis(s.cluster, s.clients, new Operator(s.cluster)));

    @BeforeEach
    void findTheSnapshots() {
        s.clients.codec.onSnapshotsFound(new Inspector(s.clients, s.client).snapshots());
    }

    @Test
    void noClientSeesASnapshotThatTheBackupLacks() {
        s.primary.toPeer.cut();
        Request take = new Request.Take(s.clients.nextId());
        administrator.perform(take, status -> {});
        s.await(() -> !Snapshots.list(
                        s.primary.process.volume.term().orElseThrow().store())
                .isEmpty());

        s.client.perform(SnapshotReader.entrance(s.clients, take.id()), answer -> {});
        s.world.run(50 * World.MILLIS);
        administrator.console.giveUp();
        s.primary.cutPower();

        assertThat(s.client.isBusy()).isTrue();
        s.await(() -> !s.client.isBusy());
        assertThat(enter(take.id())).isEqualTo(NfsStatus.NOENT);
    }

    @Test
    void theHandleOfALostSnapshotNeverLeadsToAnother() {
        take();
        s.world.run(70 * World.SECONDS);
        int lost = take();
        long lostId = newestId();
        assertThat(enter(lost)).isEqualTo(NfsStatus.OK);
        s.cluster.machines().forEach(Machine::cutPower);
        s.cluster.machines().forEach(Machine::start);
        s.awaitHealthy();
        assertThat(enter(lost)).isEqualTo(NfsStatus.NOENT);

        take();

        assertThat(newestId()).isNotEqualTo(lostId);
        Operation list = s.clients.onObject(Kind.LIST, Operation.ROOT).in(lost);
        assertThat(s.clients.await(s.client, list).status()).isEqualTo(NfsStatus.STALE);
    }

    private int take() {
        Request take = new Request.Take(s.clients.nextId());
        administrator.perform(take, status -> assertThat(status).isEqualTo(NfsStatus.OK));
        s.await(() -> !administrator.console.isBusy());
        return take.id();
    }

    private long newestId() {
        var snapshots = s.cluster.machines().stream()
                .flatMap(machine -> machine.process.volume.term().stream())
                .flatMap(term -> Snapshots.list(term.store()).stream())
                .toList();
        return snapshots.get(snapshots.size() - 1).id();
    }

    private NfsStatus enter(int snapshot) {
        return s.clients
                .await(s.client, SnapshotReader.entrance(s.clients, snapshot))
                .status();
    }
}
