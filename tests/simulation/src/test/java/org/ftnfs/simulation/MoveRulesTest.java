package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.MoveOutcome;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.WitnessRecord;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.ftnfs.simulation.DiskLineage.Image;
import org.junit.jupiter.api.Test;

/** Covers moves of the arbiter. The nodes keep the flag that names the first witness, unless a test changes it. */
class MoveRulesTest {
    private final Scenario s = new Scenario(Settings.PLAIN.withMemoryLog());
    private final Machine a = s.primary;
    private final Machine b = s.backup;
    private final SimulatedWitness old = s.cluster.witness;
    private final SimulatedWitness next = s.cluster.witnesses.others().get(0);
    private final SimulatedWitness third = s.cluster.witnesses.others().get(1);
    private final List<MoveOutcome> outcomes = new ArrayList<>();

    @Test
    void afterAMoveAndAMoveBackEachNodeTakesOverAndRestartsWithItsOldFlag() {
        s.create("before");
        assertThat(move(next)).isEqualTo(new MoveOutcome.Moved(old.name, true));
        assertThat(move(next)).isEqualTo(new MoveOutcome.Unchanged());
        old.down = true;
        killAndRejoin(a);
        killAndRejoin(b);

        old.down = false;
        assertThat(move(old)).isEqualTo(new MoveOutcome.Moved(next.name, true));
        next.down = true;
        killAndRejoin(a);
        killAndRejoin(b);
        s.verify();
    }

    @Test
    void aDeadArbiterIsReplacedAndABlankNodeLearnsOfThat() {
        s.create("before");
        old.down = true;
        s.waitLong();
        assertThat(s.cluster.isHealthy()).isFalse();

        assertThat(move(next)).isEqualTo(new MoveOutcome.Moved(old.name, false));

        a.exchangeDisk(new MemoryDisk(s.world.random.split()));
        a.start();
        s.awaitHealthy();
        killAndRejoin(b);
        s.verify();
    }

    @Test
    void aMoveNeedsBothNodes() {
        b.kill();
        s.await(() -> old.record.backup() == null);
        s.waitLong();

        assertThat(reasonOf(move(next))).contains("not protected");
        assertThat(next.record).isNull();
    }

    @Test
    void aMoveNeedsBothNodesToWriteToTheSameArbiter() {
        next.readOnly = true;
        assertThat(reasonOf(move(next))).contains("the primary cannot write", "has not moved");
        next.readOnly = false;
        next.unreachableFrom = b;
        assertThat(reasonOf(move(next))).contains("the backup cannot write", "has not moved");
        next.unreachableFrom = null;
        b.aliases.put(next.name, "w2");
        s.waitLong();
        s.waitLong();
        assertThat(reasonOf(move(next))).contains("the backup finds another arbiter");
        b.aliases.clear();
        s.waitLong();
        s.waitLong();

        assertThat(s.cluster.isHealthy()).isTrue();
        assertThat(move(next)).isInstanceOf(MoveOutcome.Moved.class);
        killAndRejoin(a);
    }

    @Test
    void aForeignANewerAndTheSameRecordAreLeftAlone() {
        Roles own = old.record;
        Member stranger = new Member(7, 7);
        assertRefused(new Roles(own.volumeId() + 2, 1, stranger, null), "another volume");
        assertRefused(new Roles(own.volumeId(), own.epoch() + 1, stranger, null), "a newer record");
        assertRefused(own, "the present arbiter or a copy of it");
    }

    @Test
    void aPrimaryThatLosesTheAnswerToItsOfferDoesNotClaimAtTheOldArbiter() {
        s.create("before");
        old.down = true;
        moveUntilTheBackupHas();
        s.cutLink();
        s.await(() -> b.is(Role.PRIMARY));
        old.down = false;
        s.waitLong();

        assertThat(a.is(Role.WAITING)).isTrue();
        s.cluster.healNetwork();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aPrimaryWhoseBackupDiesBeforeTheOfferSealsTheOldArbiterAndGoesOn() {
        moveUntilOpen();
        b.kill();
        s.create("alone");

        assertThat(Witnesses.isSeal(old.record)).isTrue();
        b.start();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aBackupThatNeverGetsTheOfferTakesOverAtTheOldArbiter() {
        moveUntilOpen();
        a.kill();
        s.create("alone");

        a.start();
        s.awaitHealthy();
        assertThat(arbiterOf(a)).isEqualTo(old.name);
        s.verify();
    }

    @Test
    void anOpenMoveOutlivesARestartEvenIfTheBackupIsPutBackToBeforeIt() {
        old.down = true;
        Image before = s.cluster.lineage.imageOf(b);
        moveUntilTheBackupHas();
        a.kill();
        s.create("only on the backup");
        MemoryDisk listed = b.disk;

        new Operator(s.cluster).restore(b, before);
        a.start();
        old.down = false;
        s.waitLong();
        s.waitLong();

        assertThat(s.cluster.primary()).isNull();
        b.exchangeDisk(listed);
        b.start();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aRestartedBackupWaitsForAPrimaryWhoseMoveIsOpen() {
        s.create("before");
        moveUntilOpen();
        old.unreachableFrom = a;
        a.cutPower();
        b.kill();
        a.start();
        b.start();
        s.waitLong();

        assertThat(s.cluster.primary()).isNull();
        assertThat(a.process.volume.status().detail()).contains("a move of the arbiter was interrupted");
        assertThat(a.process.promote()).isEmpty();
        s.awaitHealthy();
        assertThat(arbiterOf(b)).isEqualTo(next.name);
        s.verify();
    }

    @Test
    void aRecordThatAFailedMoveLeftGivesNothingToNodesThatAreStartedWithItsAddress() {
        next.unreachableFrom = b;
        assertThat(move(next)).isInstanceOf(MoveOutcome.Failed.class);
        next.unreachableFrom = null;
        s.cluster.machines().forEach(Machine::kill);

        s.cluster.machines().forEach(machine -> machine.arbiterFlag = next.name);
        s.cluster.machines().forEach(Machine::start);
        s.waitLong();

        assertThat(s.cluster.primary()).isNull();
        assertThat(a.process.volume.status().refusal()).isNotNull();
    }

    @Test
    void aRecordThatAFailedMoveLeftIsOverwrittenByALaterMove() {
        next.unreachableFrom = b;
        assertThat(move(next)).isInstanceOf(MoveOutcome.Failed.class);
        next.unreachableFrom = null;
        assertThat(move(third)).isInstanceOf(MoveOutcome.Moved.class);
        s.awaitHealthy();

        assertThat(move(next)).isEqualTo(new MoveOutcome.Moved(third.name, true));
        killAndRejoin(a);
    }

    @Test
    void aStartWithTheNewFlagFreesTheOldAddressEvenIfTheNewArbiterIsDead() {
        move(next);
        next.down = true;

        for (SimulatedWitness named : List.of(next, old)) {
            s.cluster.machines().forEach(Machine::kill);
            a.arbiterFlag = named.name;
            a.start();
            s.waitLong();
        }

        assertThat(arbiterOf(a)).isEqualTo(old.name);
    }

    @Test
    void aPromotionDoesNotForceAMovePastAPeerThatServesFromTheOldArbiter() {
        moveUntilOpen();
        s.cutLink();
        a.kill();
        s.await(() -> b.is(Role.PRIMARY));
        s.create("after");
        a.start();

        assertThat(a.process.promote())
                .hasValueSatisfying(why -> assertThat(why).contains("old arbiter"));
        s.waitLong();
        assertThat(arbiterOf(a)).isEqualTo(old.name);
        assertThat(a.is(Role.PRIMARY)).isFalse();
        s.cluster.healNetwork();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aPromotionWithAnOpenMoveWarnsAndGoesToAFreshFlag() {
        s.create("before");
        old.down = true;
        moveUntilOpen();
        next.down = true;
        s.cluster.machines().forEach(Machine::kill);
        a.arbiterFlag = third.name;
        a.start();
        s.waitLong();

        assertThat(a.process.volume.describePromotion()).contains("make sure that the other node is not serving");
        assertThat(a.process.promote()).isEmpty();
        s.await(() -> a.is(Role.PRIMARY));
        assertThat(arbiterOf(a)).isEqualTo(third.name);
        b.start();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aCopyFromBeforeTheMoveIsSentAwayByTheSealAndFollowsItsPeer() {
        Image before = s.cluster.lineage.imageOf(b);
        move(next);
        s.create("after");
        s.cutLink();

        new Operator(s.cluster).restore(b, before);
        s.waitLong();

        assertThat(b.process.volume.status().refusal()).contains("has moved from this arbiter");
        assertThat(b.process.volume.promote()).isPresent();
        s.cluster.healNetwork();
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aNodeThatMissedAMoveBackFindsTheArbiterOfItsFlagAndCanBePromoted() {
        s.create("before");
        move(next);
        s.world.run(70 * World.SECONDS);
        Image before = s.cluster.lineage.imageOf(b);
        move(old);
        s.cluster.machines().forEach(Machine::kill);

        new Operator(s.cluster).restore(b, before);
        s.waitLong();

        assertThat(arbiterOf(b)).isEqualTo(old.name);
        assertThat(s.cluster.primary()).isNull();
        assertThat(b.process.promote()).isEmpty();
        s.await(() -> b.is(Role.PRIMARY));
        b.kill();
        a.exchangeDisk(new MemoryDisk(s.world.random.split()));
        s.cluster.machines().forEach(Machine::start);
        s.awaitHealthy();
        s.verify();
    }

    @Test
    void aRunningBackupThatMissedAMoveBackMakesItAndTakesOver() {
        move(next);
        s.awaitHealthy();
        s.create("before");
        old.forgetAnswers();
        s.cluster.witnesses.move(a.process, old, outcomes::add);
        s.await(() -> old.hasAnswered(b));
        a.toPeer.cut();
        old.unreachableFrom = a;
        next.unreachableFrom = b;
        s.await(() -> Witnesses.isSeal(next.record));
        a.cutPower();
        s.logs.lines.clear();

        next.unreachableFrom = null;
        s.await(() -> b.is(Role.PRIMARY));

        assertThat(s.lastLine("The arbiter is now")).contains(old.name);
        s.verify();
    }

    @Test
    void aNodeThatMissedAMoveBackFindsTheClaimThatThePrimaryWonThere() {
        move(next);
        s.awaitHealthy();
        Image before = s.cluster.lineage.imageOf(b);
        move(old);
        b.kill();
        s.create("alone");
        a.kill();

        new Operator(s.cluster).restore(b, before);
        // This consent is given before the node has seen any record, and must not count at the other arbiter.
        assertThat(b.process.promote()).isEmpty();
        s.waitLong();

        assertThat(arbiterOf(b)).isEqualTo(old.name);
        assertThat(b.process.volume.status().detail()).contains("out of date");
    }

    @Test
    void aNodeThatMissedAMoveElsewhereIgnoresWhatAFailedMoveLeftAtItsFlag() {
        move(next);
        s.awaitHealthy();
        Image before = s.cluster.lineage.imageOf(b);
        old.unreachableFrom = b;
        assertThat(move(old)).isInstanceOf(MoveOutcome.Failed.class);
        old.unreachableFrom = null;
        move(third);
        s.cluster.machines().forEach(Machine::kill);

        new Operator(s.cluster).restore(b, before);
        s.waitLong();

        assertThat(old.record.epoch()).isEqualTo(next.record.epoch());
        assertThat(arbiterOf(b)).isEqualTo(next.name);
        assertThat(b.process.volume.promote()).isPresent();
    }

    private MoveOutcome move(SimulatedWitness target) {
        outcomes.clear();
        s.cluster.witnesses.move(s.cluster.primary().process, target, outcomes::add);
        s.await(() -> !outcomes.isEmpty());
        return outcomes.get(0);
    }

    private void moveUntilTheBackupHas() {
        s.cluster.witnesses.move(a.process, next, outcomes::add);
        s.await(() -> arbiterOf(b).equals(next.name));
    }

    /** The primary has synced the move, and its offer is lost. */
    private void moveUntilOpen() {
        s.cluster.witnesses.move(a.process, next, outcomes::add);
        s.await(() -> next.record != null && next.hasAnswered(b));
        a.toPeer.cut();
        s.world.run(100 * World.MILLIS);
        assertThat(arbiterOf(b)).isEqualTo(old.name);
        s.world.after(World.SECONDS, a.toPeer::heal);
    }

    private void killAndRejoin(Machine machine) {
        machine.kill();
        s.create("without " + machine + " in " + s.epoch());
        machine.start();
        s.awaitHealthy();
    }

    private void assertRefused(Roles found, String words) {
        next.restartWith(WitnessRecord.loaded(found, List.of()));
        assertThat(reasonOf(move(next))).contains(words, "has not moved");
        assertThat(next.record).isEqualTo(found);
    }

    private static String arbiterOf(Machine machine) {
        return machine.process.arbiter.address();
    }

    private static String reasonOf(MoveOutcome outcome) {
        assertThat(outcome).isInstanceOf(MoveOutcome.Failed.class);
        return ((MoveOutcome.Failed) outcome).reason();
    }
}
