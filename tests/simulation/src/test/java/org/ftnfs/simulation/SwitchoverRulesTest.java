package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.ftnfs.simulation.Operation.Kind;
import org.junit.jupiter.api.Test;

class SwitchoverRulesTest {
    private final Scenario s = new Scenario(Settings.PLAIN);
    private boolean prepared;

    @Test
    void aSwitchoverDoesNotWaitForTheLease() {
        long start = s.world.now();
        assertThat(s.primary.process.volume.handOver()).isEmpty();
        s.await(() -> s.backup.is(Role.PRIMARY));
        assertThat(s.world.now() - start).isLessThan(200 * World.MILLIS);
        s.awaitHealthy();
    }

    @Test
    void clientsAreServedUntilTheBackupHasWrittenWhatItHolds() {
        s.createWritten("before", 3);
        s.backup.diskStalledUntil = s.world.now() + World.SECONDS;

        prepare();
        s.createWritten("meanwhile", 3);
        assertThat(s.world.now()).isLessThan(s.backup.diskStalledUntil);
        s.await(() -> prepared);

        assertThat(s.world.now() - s.backup.diskStalledUntil).isBetween(0L, World.SECONDS);
        assertThat(s.backup.process.isListening()).isTrue();
    }

    @Test
    void aBackupThatDoesNotGetReadyIsWaitedForFiveSeconds() {
        s.createWritten("f", 3);
        long start = s.world.now();
        s.backup.process.volume.setPortIsReady(false);

        prepare();
        s.await(() -> prepared);

        assertThat(s.world.now() - start).isBetween(4_900 * World.MILLIS, 5_100 * World.MILLIS);
    }

    @Test
    void theLossOfTheBackupEndsTheWaitAndThePrimaryKeepsItsRole() {
        s.createWritten("f", 3);
        long start = s.world.now();
        s.backup.cutPower();

        prepare();
        s.await(() -> prepared);

        assertThat(s.world.now() - start).isLessThan(World.SECONDS);
        assertThat(s.primary.process.volume.handOver()).isPresent();
        s.verify();
    }

    @Test
    void withTheArbiterDownTheBackupIsNotAskedToPrepare() {
        s.cluster.witness.down = true;
        s.waitLong();

        prepare();
        s.await(() -> prepared);
        s.world.run(100 * World.MILLIS);

        assertThat(s.backup.process.isListening()).isFalse();
        assertThat(s.primary.process.volume.handOver()).isPresent();
    }

    @Test
    void theRoleIsNotGivenToABackupThatCannotReachTheArbiter() {
        s.backup.toWitness.cut();

        prepare();
        s.await(() -> prepared);

        assertThat(s.primary.process.volume.handOver()).contains("the backup cannot read its role from the arbiter");
        s.createWritten("f", 1);

        s.backup.toWitness.heal();
        s.world.run(World.SECONDS);
        assertThat(s.primary.process.volume.handOver()).isEmpty();
        s.await(() -> s.backup.is(Role.PRIMARY));
    }

    @Test
    void aSwitchoverWaitsUntilALostRecordIsWrittenAgain() {
        s.createWritten("f", 1);
        s.cluster.witness.record = null;

        prepare();
        s.await(() -> prepared);

        assertThat(s.primary.process.volume.handOver()).isEmpty();
        s.await(() -> s.backup.is(Role.PRIMARY));
        s.verify();
    }

    @Test
    void aSwitchoverIsPossibleSoonAfterTheArbiterIsBack() {
        s.cluster.witness.down = true;
        s.await(() -> s.primary.process.volume.status().detail().contains("would need the arbiter"));

        s.cluster.witness.down = false;
        s.world.run(600 * World.MILLIS);

        assertThat(s.primary.process.volume.handOver()).isEmpty();
    }

    @Test
    void withoutAHandOverBothNodesGoBackToWritingLate() {
        prepare();
        s.world.run(7 * World.SECONDS);

        s.createWritten("f", 1);
        s.world.run(World.SECONDS);

        assertThat(s.backup.process.isListening()).isFalse();
        assertThat(s.cluster.machines())
                .allMatch(machine -> machine.process.volume.status().unflushedBytes() > 0);
    }

    @Test
    void aReplyStoredAfterTheBackupIndexedItsSlotIsFound() {
        int file = s.create("f");
        s.create("doomed");
        s.client.mount.stickTo(s.primary);
        // The replies exceed a connection's share, so that each further one takes the slot of an older one.
        for (int i = 0; i < 1_100; i++) {
            s.clients.await(s.client, s.clients.onFile(Kind.RESIZE, file, 0, 0));
        }
        prepare();
        s.await(() -> prepared);

        List<Answer> answers = new ArrayList<>();
        s.client.mount.loseReplies();
        s.client.perform(s.clients.onName(Kind.REMOVE, "doomed"), answers::add);
        s.world.run(50 * World.MILLIS);
        assertThat(answers).isEmpty();
        assertThat(s.primary.process.volume.handOver()).isEmpty();
        s.client.mount.stickTo(s.backup);
        s.await(() -> !answers.isEmpty());

        assertThat(answers).containsExactly(Answer.DONE);
    }

    private void prepare() {
        s.primary.process.volume.prepareHandOver(() -> prepared = true);
    }
}
