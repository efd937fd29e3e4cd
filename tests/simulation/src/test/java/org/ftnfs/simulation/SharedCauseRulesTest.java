package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.ftnfs.simulation.Operation.Kind;
import org.junit.jupiter.api.Test;

/** Covers the faults that hit both nodes at once, and what the status says when a takeover would not work. */
class SharedCauseRulesTest {
    private static final long FOR_LONG = 1_000 * World.SECONDS;

    @Test
    void killingBothLosesNothingAndKeepsTheVerifier() {
        Scenario s = new Scenario(Settings.PLAIN.withMemoryLog());
        int file = s.createWritten("file", 2);
        s.clients.await(s.client, s.clients.onFile(Kind.UNSTABLE_WRITE, file, 0, 1));

        s.cluster.machines().forEach(Machine::kill);
        s.cluster.machines().forEach(Machine::start);
        s.awaitHealthy();

        s.clients.await(s.client, s.write(file, 1));
        s.verify();
        assertThat(s.lastLine("BOTH NODES LOST")).isEmpty();
        assertThat(s.world.countOf("verifier changed")).isZero();
    }

    @Test
    void noLossIsReportedIfThePairRanWithDiskDurability() {
        Scenario s = new Scenario(Settings.PLAIN.withDiskDurability());
        s.create("file");
        s.cluster.machines().forEach(Machine::cutPower);

        s.cluster.settings = Settings.PLAIN;
        s.cluster.machines().forEach(Machine::start);
        s.awaitHealthy();

        assertThat(s.lastLine("BOTH NODES LOST")).isEmpty();
        s.verify();
    }

    @Test
    void writersWaitOnceAChangeIsOnNeitherDiskForTwoFlushIntervals() {
        Scenario s = new Scenario(Settings.PLAIN);
        long until = s.world.now() + 150 * World.SECONDS;
        s.cluster.machines().forEach(machine -> machine.diskStalledUntil = until);
        s.create("first");
        s.world.run(100 * World.SECONDS);
        s.create("second");
        s.world.run(21 * World.SECONDS);

        Client writer = s.begin(s.primary, s.clients.onName(Kind.CREATE, "third"));
        s.waitLong();

        assertThat(writer.isBusy()).isTrue();
        assertThat(status(s.primary).detail()).contains("Holding writers");
        assertThat(s.cluster.machines()).noneMatch(machine -> machine.process.volume.isDispensable());
        s.await(() -> !writer.isBusy());
    }

    @Test
    void neitherNodeOfAnIdlePairLeavesWhileBothDisksHang() {
        Scenario s = new Scenario(Settings.PLAIN);
        s.world.run(70 * World.SECONDS);
        assertThat(s.cluster.machines()).allMatch(machine -> machine.process.volume.isDispensable());

        s.cluster.machines().forEach(machine -> machine.diskStalledUntil = FOR_LONG);
        s.world.run(30 * World.SECONDS);

        assertThat(s.cluster.machines()).noneMatch(machine -> machine.process.volume.isDispensable());
    }

    @Test
    void aNodeWithAHungDiskMayLeaveOnceTheOtherDiskHasEverything() {
        Scenario s = new Scenario(Settings.PLAIN);
        s.primary.diskStalledUntil = FOR_LONG;
        s.createWritten("file", 2);
        assertThat(s.primary.process.volume.isDispensable()).isFalse();

        s.primary.process.volume.setRetiring(true);
        s.await(s.primary.process.volume::isDispensable);
        s.primary.retire();
        s.backup.cutPower();

        s.primary.diskStalledUntil = 0;
        s.cluster.machines().forEach(Machine::start);
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void restoringTheOnlyDiskThatHasTheChangesOfARetiredNodeIsReportedAsALoss() {
        Scenario s = new Scenario(Settings.PLAIN);
        s.world.run(70 * World.SECONDS);
        DiskLineage.Image before = s.cluster.lineage.imageOf(s.backup);
        s.primary.diskStalledUntil = FOR_LONG;
        s.createWritten("file", 2);
        s.cluster.witness.down = true;
        s.primary.process.volume.setRetiring(true);
        s.await(s.primary.process.volume::isDispensable);

        s.primary.retire();
        assertThat(s.world.countOf("both lost their memory")).isZero();
        new Operator(s.cluster).restore(s.backup, before);

        s.primary.diskStalledUntil = 0;
        s.cluster.witness.down = false;
        s.cluster.machines().forEach(Machine::start);
        s.awaitHealthy();
        assertThat(s.lastLine("BOTH NODES LOST")).isNotEmpty();
        assertThat(s.exists("file")).isFalse();
    }

    @Test
    void withoutTheArbiterThePairIsReplicatedButNotProtected() {
        Scenario s = new Scenario(Settings.PLAIN);

        s.cluster.witness.down = true;
        s.waitLong();

        assertUnprotected(s, "arbiter");
    }

    @Test
    void bothNodesSaySoIfOnlyOneIsCutOffFromTheArbiter() {
        Scenario s = new Scenario(Settings.PLAIN);

        s.primary.toWitness.cut();
        s.waitLong();

        assertUnprotected(s, "arbiter");
    }

    @Test
    void anArbiterThatOnlyReadsCountsAsDown() {
        Scenario s = new Scenario(Settings.PLAIN);
        s.cluster.witness.readOnly = true;

        s.backup.process.pause();
        s.world.run(World.SECONDS);
        s.backup.process.resume();
        s.waitLong();

        assertUnprotected(s, "cannot write");
        assertThat(s.primary.process.volume.handOver()).isPresent();
        s.create("file");
    }

    @Test
    void aSwitchoverToABackupWhoseIdleDiskHangsIsRefused() {
        Scenario s = new Scenario(Settings.PLAIN);
        s.world.run(2 * World.SECONDS);
        s.backup.diskStalledUntil = FOR_LONG;
        String[] refusal = new String[1];

        s.primary.process.volume.prepareHandOver(
                () -> refusal[0] = s.primary.process.volume.handOver().orElse(""));
        s.await(() -> refusal[0] != null);

        assertThat(refusal[0]).contains("stalled");
        assertUnprotected(s, "stalled");
        s.create("file");
    }

    @Test
    void aBackupThatCannotOpenItsPortGetsNoRole() {
        Scenario s = new Scenario(Settings.PLAIN);

        s.backup.process.volume.setPortIsBlocked(true);
        s.waitLong();

        assertUnprotected(s, "cannot open its service port");
        assertThat(s.primary.process.volume.handOver()).contains("the backup cannot open its service port");
    }

    @Test
    void aPrimaryThatCannotOpenItsPortGivesTheRoleBack() {
        Scenario s = new Scenario(Settings.PLAIN);

        s.primary.process.volume.setPortIsBlocked(true);

        s.await(() -> s.backup.is(Role.PRIMARY) && s.primary.is(Role.BACKUP));
    }

    private static void assertUnprotected(Scenario s, String cause) {
        for (Machine machine : s.cluster.machines()) {
            assertThat(status(machine).isProtected()).isFalse();
            assertThat(status(machine).isReplicated()).isTrue();
            assertThat(status(machine).detail()).contains(cause);
        }
    }

    private static NodeStatus status(Machine machine) {
        return machine.process.volume.status();
    }
}
