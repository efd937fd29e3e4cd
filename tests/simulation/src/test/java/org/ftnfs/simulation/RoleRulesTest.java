package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import org.ftnfs.replication.Roles;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.junit.jupiter.api.Test;

class RoleRulesTest {
    private final Scenario s = new Scenario(Settings.PLAIN);

    @Test
    void aHealthyPairServesWithoutItsArbiter() {
        s.cluster.witness.down = true;
        s.waitLong();
        s.createWritten("f", 2);
        assertThat(s.cluster.isReplicated()).isTrue();
    }

    @Test
    void aBackupIsListedAloneOnlyOnceItsDiskHoldsEveryChange() {
        s.backup.diskStalledUntil = s.world.now() + 20 * World.SECONDS;
        s.createWritten("only-in-memory", 2);
        long epoch = s.epoch();

        s.primary.cutPower();
        s.world.run(10 * World.SECONDS);

        assertThat(s.epoch()).isEqualTo(epoch);
        assertThat(s.backup.process.volume.status().role()).isEqualTo(Role.BACKUP);
        s.await(() -> s.backup.is(Role.PRIMARY));
        s.backup.cutPower();
        s.backup.start();
        s.await(() -> s.backup.is(Role.PRIMARY));
        s.verify();
    }

    @Test
    void bothNodesSayWhenOnlyTheBackupCannotReachTheArbiter() {
        s.backup.toWitness.cut();
        s.waitLong();

        assertThat(s.backup.process.volume.status().detail()).contains("a takeover would need the arbiter");
        assertThat(s.primary.process.volume.status().detail()).contains("the backup cannot read its role");

        s.backup.toWitness.heal();
        s.waitLong();
        assertThat(s.cluster.machines())
                .noneMatch(machine -> machine.process.volume.status().detail().contains("arbiter"));
    }

    @Test
    void aTakeoverAndARecoveryLoseNothingAndEachRaisesTheEpoch() {
        s.createWritten("paired", 3);
        long paired = s.epoch();
        s.primary.cutPower();
        s.createWritten("alone", 3);
        long alone = s.epoch();
        s.backup.cutPower();
        s.backup.start();
        s.verify();
        assertThat(alone).isGreaterThan(paired).isLessThan(s.epoch());
    }

    @Test
    void aPrimaryThatWakesWithoutALeaseAnswersNoRead() {
        int file = s.createWritten("f", 1);
        s.primary.process.pause();
        s.cutLink();
        s.primary.toWitness.cut();
        s.clients.await(s.client, s.write(file, 0));
        Client reader = s.begin(s.primary, s.read(file));
        s.primary.process.resume();
        s.waitLong();
        assertThat(reader.isBusy()).isTrue();
    }

    @Test
    void aBackupWaitsOutTheLeaseThatItGave() {
        // Late grants make the lease outlast the time that a closed link is given.
        s.backup.process.pause();
        s.world.run(240 * World.MILLIS);
        s.backup.process.resume();
        s.world.run(60 * World.MILLIS);
        s.cutLink();
        s.primary.toWitness.cut();
        s.backup.process.link.reset();
        s.backup.process.link.cutRefuses = true;
        s.await(() -> s.backup.is(Role.PRIMARY));
        assertThat(s.primary.process.volume.isEntitled()).isFalse();
    }

    @Test
    void aKilledNodeIsGivenUpSoonerThanASilentOne() {
        s.primary.kill();
        s.world.run(250 * World.MILLIS);
        assertThat(s.backup.is(Role.PRIMARY)).isTrue();

        s.primary.start();
        s.awaitHealthy();
        long epoch = s.epoch();
        s.primary.kill();
        s.world.run(250 * World.MILLIS);
        assertThat(s.epoch()).isGreaterThan(epoch);

        s.primary.start();
        s.awaitHealthy();
        epoch = s.epoch();
        s.backup.process.pause();
        s.world.run(400 * World.MILLIS);
        assertThat(s.epoch()).isEqualTo(epoch);
    }

    @Test
    void aResetThatOnlyTheBackupSeesLeavesTheClientsWhereTheyAre() {
        long epoch = s.epoch();
        s.cutLink();
        s.backup.process.link.reset();
        s.backup.process.link.cutRefuses = false;
        s.await(() -> s.epoch() > epoch);
        s.waitLong();

        assertThat(s.primary.is(Role.PRIMARY)).isTrue();
    }

    @Test
    void aSurvivorPutsAllItHoldsOnItsDiskBeforeItIsListedAlone() {
        s.createWritten("f", 2);
        Roles before = s.cluster.witness.record;
        s.backup.diskStalledUntil = s.world.now() + 6 * World.SECONDS;
        s.primary.cutPower();
        s.waitLong();
        assertThat(s.cluster.witness.record).isEqualTo(before);
        s.await(() -> !s.cluster.witness.record.equals(before));
        s.backup.cutPower();
        s.backup.start();
        s.verify();
    }

    @Test
    void aLostAnswerFromTheArbiterIsStillAWin() {
        long epoch = s.epoch();
        s.primary.cutPower();
        s.await(() -> s.backup.is(Role.WAITING));
        s.backup.fromWitness.cut();
        s.waitLong();
        assertThat(s.backup.is(Role.PRIMARY)).isFalse();
        s.cluster.healNetwork();
        s.await(() -> s.backup.is(Role.PRIMARY));
        assertThat(s.epoch()).isEqualTo(epoch + 1);
    }

    @Test
    void withTheArbiterDownAHealedLinkResumesThePair() {
        int file = s.create("f");
        long epoch = s.epoch();
        s.cluster.witness.down = true;
        s.cutLink();
        Client writer = s.begin(s.primary, s.write(file, 0));
        s.waitLong();
        assertThat(writer.isBusy()).isTrue();
        s.primary.toPeer.heal();
        s.backup.toPeer.heal();
        s.await(() -> !writer.isBusy() && s.cluster.isReplicated());
        assertThat(s.epoch()).isEqualTo(epoch);
    }

    @Test
    void aNodeThatLostItsMemoryLeadsOnlyIfAnOperatorSaysSo() {
        s.cluster.machines().forEach(Machine::cutPower);
        s.backup.start();
        s.waitLong();
        assertThat(s.backup.process.volume.status().detail())
                .startsWith("Waiting")
                .contains("--accept-data-loss");
        assertThat(s.backup.process.promote()).isEmpty();
        s.await(() -> s.backup.is(Role.PRIMARY));
        s.primary.start();
        s.awaitHealthy();
    }

    @Test
    void aNodeThatIsOutOfDateWaitsForTheOneListedAlone() {
        s.backup.cutPower();
        s.create("while alone");
        s.primary.cutPower();
        s.backup.start();
        s.waitLong();
        assertThat(s.backup.is(Role.WAITING)).isTrue();
        s.primary.start();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void afterBothCrashTheLaterCheckpointLeadsAndTheLogSaysSo() {
        s.create("checkpointed");
        boolean[] written = {false};
        s.backup.process.volume.prepareHandOver(() -> written[0] = true);
        s.await(() -> written[0]);
        s.create("in memory");
        s.cluster.machines().forEach(Machine::cutPower);
        s.cluster.machines().forEach(Machine::start);
        s.awaitHealthy();
        assertThat(s.cluster.primary()).isEqualTo(s.backup);
        assertThat(s.exists("checkpointed")).isTrue();
        assertThat(s.exists("in memory")).isFalse();
        assertThat(s.lastLine("BOTH NODES LOST")).isNotEmpty();
    }

    @Test
    void stoppingBothAtOnceLosesNothing() {
        s.createWritten("f", 3);
        s.cluster.machines().forEach(Machine::stop);
        s.await(() -> s.primary.process == null && s.backup.process == null);
        s.cluster.machines().forEach(machine -> machine.disk.crash());
        s.cluster.machines().forEach(Machine::start);
        s.verify();
        assertThat(s.lastLine("BOTH NODES LOST")).isEmpty();
    }

    @Test
    void withDiskDurabilityBothMayLoseTheirPower() {
        Scenario durable = new Scenario(Settings.PLAIN.withDiskDurability());
        durable.createWritten("f", 3);
        durable.cluster.machines().forEach(Machine::cutPower);
        durable.cluster.machines().forEach(Machine::start);
        durable.verify();
        assertThat(durable.lastLine("BOTH NODES LOST")).isEmpty();
    }

    @Test
    void aWholePairWritesALostRecordAgain() {
        Roles record = s.cluster.witness.record;
        s.cluster.witness.record = null;
        s.waitLong();
        assertThat(s.cluster.witness.record).isEqualTo(record);
    }

    @Test
    void aRecordThatWasRestoredFromAnOldCopyIsWrittenAgain() {
        Roles old = s.cluster.witness.record;
        s.primary.cutPower();
        s.create("while alone");
        Roles current = s.cluster.witness.record;

        s.cluster.witness.record = old;
        s.waitLong();

        assertThat(s.cluster.witness.record).isEqualTo(current);
    }

    @Test
    void aPromotionThatCannotHappenSoonLapses() {
        s.cluster.machines().forEach(Machine::cutPower);
        s.cluster.witness.down = true;
        s.backup.start();
        assertThat(s.backup.process.promote()).isEmpty();
        s.world.run(30 * World.SECONDS);

        s.cluster.healNetwork();
        s.waitLong();

        assertThat(s.backup.is(Role.WAITING)).isTrue();
    }
}
