package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.replication.WitnessRecord;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.ftnfs.simulation.DiskLineage.Image;
import org.junit.jupiter.api.Test;

/** Covers old, cloned and mixed-up directories. After each refusal, a remedy must lead to a protected pair. */
class CopyRulesTest {
    private final Scenario s = new Scenario(Settings.PLAIN);
    private final Machine a = s.primary;
    private final Machine b = s.backup;

    @Test
    void anOldCopyOfTheNodeThatStoppedLastWaitsAndTheOtherIsPromoted() {
        stopBackupThenPrimary();
        Image old = s.cluster.lineage.imageOf(a);
        startBoth();
        s.createWritten("new", 2);
        stopInOrder(b, a);

        restore(a, old);
        b.start();
        s.waitLong();

        assertThat(refusalOf(a)).contains("is an old copy or a clone", "is older than the other node's", "promote");
        assertThat(refusalOf(b)).contains("the other node's data directory is an old copy", "is newer than");
        assertThat(a.process.volume.promote())
                .hasValueSatisfying(why -> assertThat(why).contains("promote that one"));
        assertThat(b.process.volume.describePromotion()).contains("The other node's copy (epoch", "is overwritten");
        assertThat(b.process.promote()).isEmpty();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void anImageOfALoneNodeIsBehindItsMark() {
        stop(b);
        s.await(() -> s.cluster.witness.record.backup() == null);
        s.create("before");
        Image old = s.cluster.lineage.imageOf(a);
        s.create("after");
        s.waitLong();
        MemoryDisk listed = a.disk;

        restore(a, old);
        s.waitLong();

        assertThat(refusalOf(a)).contains("is an old copy or is damaged, since it had come further");
        assertThat(a.process.volume.describePromotion()).containsPattern("at least \\d+ changes are discarded");
        a.exchangeDisk(listed);
        startBoth();
        s.verify();
    }

    @Test
    void anOrderlyStopLeavesItsMark() {
        stop(b);
        s.await(() -> s.cluster.witness.record.backup() == null);
        s.create("before");
        Image old = s.cluster.lineage.imageOf(a);
        s.create("after");
        stop(a);

        restore(a, old);
        s.waitLong();

        assertThat(refusalOf(a)).contains("it had come further");
    }

    @Test
    void ofTwoClonesOneServesAndTheOtherNamesTheCause() {
        s.create("file");
        stopBackupThenPrimary();
        long epoch = s.epoch();

        a.start();
        restore(b, s.cluster.lineage.imageOf(a));
        s.waitLong();
        s.waitLong();

        assertThat(s.epoch()).isEqualTo(epoch + 1);
        Machine loser = s.cluster.other(s.cluster.primary());
        assertThat(refusalOf(loser)).contains("has this node's id", "start it on an empty one");
        s.create("later");
        emptyAndRejoin(loser);
    }

    @Test
    void aCloneDoesNotLeadAfterItsOriginalHas() {
        stopBackupThenPrimary();
        Image clone = s.cluster.lineage.imageOf(a);
        s.cluster.witness.beforeSwap = a.fromWitness::cut;
        long epoch = s.epoch();
        a.start();
        s.await(() -> s.epoch() > epoch);
        s.cluster.witness.beforeSwap = () -> {};

        restore(b, clone);
        s.waitLong();

        assertThat(refusalOf(b)).contains("is an old copy or a clone");
    }

    @Test
    void aCloneOfARunningLoneNodeSeesItsOriginal() {
        stop(b);
        s.await(() -> s.cluster.witness.record.backup() == null);
        s.create("file");
        s.waitLong();

        restore(b, s.cluster.lineage.imageOf(a));
        s.waitLong();
        s.waitLong();

        assertThat(a.is(Role.PRIMARY)).isTrue();
        assertThat(refusalOf(b)).contains("a running node", "has this node's id");
        emptyAndRejoin(b);
    }

    @Test
    void aMemoryLogThatACloneMadeItselfDoesNotVouchForIt() {
        Scenario logged = new Scenario(Settings.PLAIN.withMemoryLog());
        Machine clone = logged.backup;
        clone.cutPower();
        logged.create("file");
        logged.waitLong();
        clone.exchangeDisk(logged.cluster.lineage.diskFrom(logged.cluster.lineage.imageOf(logged.primary)));

        clone.start();
        clone.kill();
        clone.start();
        logged.waitLong();

        assertThat(refusalOf(clone)).contains("has this node's id");
    }

    @Test
    void aNodeWhoseClaimWentUnansweredStillOwnsItsListing() {
        stopBackupThenPrimary();
        long epoch = s.epoch();
        s.cluster.witness.beforeSwap = a.fromWitness::cut;
        a.start();
        s.await(() -> s.epoch() > epoch);
        s.cluster.witness.beforeSwap = () -> {};

        a.cutPower();
        s.cluster.healNetwork();

        startBoth();
    }

    @Test
    void theGoodDiskLeadsBesideAnOldCopyIfItHasEverything() {
        Image old = s.cluster.lineage.imageOf(a);
        s.createWritten("file", 2);
        s.cluster.witness.down = true;
        stopInOrder(a, b);
        s.cluster.witness.down = false;
        startBoth();
        Machine primary = s.cluster.primary();
        s.createWritten("later", 2);
        s.cluster.witness.down = true;
        stopInOrder(primary, s.cluster.other(primary));
        s.cluster.witness.down = false;

        restore(a, old);
        startBoth();

        assertThat(s.cluster.primary()).isEqualTo(b);
        s.verify();
    }

    @Test
    void aDiskThatMayLackChangesDoesNotLeadBesideAnOldCopy() {
        Image old = s.cluster.lineage.imageOf(a);
        s.create("file");
        b.diskStalledUntil = s.world.now() + 20 * World.SECONDS;
        s.waitLong();
        assertThat(s.cluster.witness.marks)
                .anyMatch(mark -> mark.sequence() == a.process.volume.status().sequence());
        s.waitLong();
        s.create("flushed by the primary alone");
        s.waitLong();
        MemoryDisk listed = a.disk;
        s.cluster.onBeyondPromise = () -> {};
        b.cutPower();
        b.diskStalledUntil = 0;

        restore(a, old);
        b.start();
        s.waitLong();

        assertThat(refusalOf(b)).contains("this one may lack changes too");
        a.exchangeDisk(listed);
        startBoth();
        s.verify();
    }

    @Test
    void swappedDirectoriesDoNoHarm() {
        s.create("file");
        stopBackupThenPrimary();
        MemoryDisk first = a.disk;

        a.exchangeDisk(b.disk);
        b.exchangeDisk(first);
        startBoth();

        s.verify();
    }

    @Test
    void aDamagedNoteIsRefusedAndPromotionIsTheWayOut() throws IOException {
        s.create("file");
        stopBackupThenPrimary();
        a.disk.writeNote("listing", "not a note".getBytes(StandardCharsets.UTF_8));

        a.start();
        b.start();
        s.waitLong();

        assertThat(refusalOf(a)).contains("is newer than");
        assertThat(a.process.promote()).isEmpty();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aDiskThatKeptItsNoteButLostChangesIsTheOlderCopy() throws IOException {
        Image old = s.cluster.lineage.imageOf(a);
        s.createWritten("file", 2);
        stopBackupThenPrimary();
        MemoryDisk damaged = s.cluster.lineage.diskFrom(old);
        damaged.writeNote("listing", a.disk.readNote("listing"));

        a.exchangeDisk(damaged);
        s.cluster.machines().forEach(Machine::start);
        s.waitLong();

        assertThat(refusalOf(a)).contains("is older than the other node's");
        assertThat(b.process.promote()).isEmpty();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void anOldRecordGivesNothingToANodeThatHasSeenALaterOne() {
        WitnessRecord old = recordOfLonePrimaryThatIsThenReplaced();
        stop(b);

        s.cluster.witness.restartWith(old);
        a.start();
        s.waitLong();
        s.waitLong();
        assertThat(refusalOf(a)).contains("so it is an old copy", "the other node is out of reach");

        b.start();
        s.waitLong();
        assertThat(refusalOf(b)).contains("so it is an old copy", "is newer than");
        long highest = s.cluster.witness.latest().roles().epoch();
        assertThat(b.process.promote()).isEmpty();
        s.await(() -> b.is(Role.PRIMARY));
        assertThat(s.epoch()).isGreaterThan(highest);
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aFrozenPrimaryCorrectsAnOldRecordWhenItWakes() {
        WitnessRecord old = recordOfLonePrimaryThatIsThenReplaced();
        b.process.pause();

        s.cluster.witness.restartWith(old);
        a.start();
        s.waitLong();
        s.waitLong();
        assertThat(a.is(Role.WAITING)).isTrue();

        b.process.resume();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aBackupDoesNotTakeOverByAnOldRecordThatListsIt() {
        WitnessRecord old = s.cluster.witness.latest();
        a.process.volume.handOver();
        s.await(() -> a.is(Role.BACKUP));
        s.awaitHealthy();
        a.process.pause();
        s.await(() -> s.cluster.witness.record.backup() == null);
        s.create("file");
        stop(b);

        s.cluster.witness.restartWith(old);
        a.process.resume();
        s.waitLong();
        s.waitLong();

        assertThat(a.is(Role.PRIMARY)).isFalse();
        s.cluster.witness.restartWith(s.cluster.witness.latest());
        startBoth();
        s.verify();
    }

    @Test
    void aNodeLearnsFromItsPeerThatTheRecordIsOld() {
        WitnessRecord old = s.cluster.witness.latest();
        stop(a);
        s.await(() -> b.is(Role.PRIMARY));
        s.create("file");
        stop(b);

        s.cluster.witness.restartWith(old);
        a.start();
        b.start();
        s.waitLong();
        s.waitLong();

        assertThat(refusalOf(a)).contains("so it is an old copy", "is older than");
        s.cluster.witness.restartWith(s.cluster.witness.latest());
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aWitnessThatHasJustStartedLetsTheRunningPrimarySpeakFirst() {
        WitnessRecord old = s.cluster.witness.latest();
        a.process.pause();
        s.await(() -> b.is(Role.PRIMARY));
        s.create("file");
        s.cutLink();
        b.toWitness.slowDown(200 * World.MILLIS);

        s.cluster.witness.restartWith(old);
        a.process.resume();
        s.waitLong();

        assertThat(a.is(Role.WAITING)).isTrue();
        s.cluster.healNetwork();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aJoinerKeepsWhatThePrimaryLacksUntilItIsPromoted() {
        forkWithAnOldPrimary();

        assertThat(refusalOf(b)).contains("a fill would erase them", "To keep this copy", "To keep the primary's");
        assertThat(refusalOf(a)).contains("refuses to be filled");
        assertThat(b.process.volume.promote()).contains("the other node is primary; stop it first");
        stop(a);
        s.waitLong();
        assertThat(b.process.promote()).isEmpty();
        s.await(() -> b.is(Role.PRIMARY));
        startBoth();
        s.verify();
    }

    @Test
    void aJoinerThatRefusesIsFilledOnceItsDirectoryIsMovedAside() {
        forkWithAnOldPrimary();

        b.exchangeDisk(new MemoryDisk(s.world.random.split()));
        startBoth();

        assertThat(refusalOf(a)).isNull();
        assertThat(s.cluster.primary()).isEqualTo(a);
    }

    @Test
    void aWitnessOfTheFirstReleaseLeavesTheOldRulesAndAWarning() {
        s.cluster.witness.keepsNoMarks = true;
        s.create("file");
        stopBackupThenPrimary();

        startBoth();
        s.waitLong();

        for (Machine machine : List.of(a, b)) {
            assertThat(machine.process.volume.status().detail()).contains("may go unnoticed");
        }
        s.verify();
    }

    /** The node and the witness go back to one moment while the other node is off, which nobody can detect. */
    private void forkWithAnOldPrimary() {
        stopBackupThenPrimary();
        Image oldDisk = s.cluster.lineage.imageOf(a);
        WitnessRecord oldRecord = s.cluster.witness.latest();
        startBoth();
        s.createWritten("new", 2);
        stopInOrder(a, b);
        s.cluster.onUndetectable = () -> {};
        s.cluster.witness.restartWith(oldRecord);
        restore(a, oldDisk);
        s.await(() -> a.is(Role.PRIMARY));
        b.start();
        s.waitLong();
    }

    private WitnessRecord recordOfLonePrimaryThatIsThenReplaced() {
        stop(b);
        s.await(() -> s.cluster.witness.record.backup() == null);
        WitnessRecord old = s.cluster.witness.latest();
        startBoth();
        stop(a);
        s.await(() -> b.is(Role.PRIMARY));
        s.createWritten("new", 2);
        return old;
    }

    private void emptyAndRejoin(Machine machine) {
        machine.exchangeDisk(new MemoryDisk(s.world.random.split()));
        startBoth();
        s.verify();
    }

    private void restore(Machine machine, Image image) {
        machine.exchangeDisk(s.cluster.lineage.diskFrom(image));
        machine.start();
    }

    private void stopBackupThenPrimary() {
        stopInOrder(b, a);
    }

    private void stopInOrder(Machine first, Machine second) {
        stop(first);
        s.world.run(World.SECONDS);
        stop(second);
    }

    private void stop(Machine machine) {
        machine.stop();
        s.await(() -> machine.process == null);
    }

    private void startBoth() {
        s.cluster.machines().forEach(Machine::start);
        s.awaitHealthy();
    }

    private static String refusalOf(Machine machine) {
        return machine.process.volume.status().refusal();
    }
}
