package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import org.ftnfs.server.admin.NodeStatus.Role;
import org.ftnfs.simulation.Operation.Kind;
import org.junit.jupiter.api.Test;

class JoiningRulesTest {
    private final Scenario s = new Scenario(Settings.PLAIN);

    @Test
    void aReturningNodeGetsOnlyWhatItMissedEvenAfterThePrimaryRestarts() {
        int file = s.createWritten("f", 100);
        s.backup.stop();
        s.await(() -> s.backup.process == null);
        s.clients.await(s.client, s.write(file, 50));
        s.primary.cutPower();
        s.primary.start();
        s.backup.start();
        s.awaitHealthy();
        assertThat(bytesOfLastFill())
                .isBetween(1L * Operation.MAX_CELLS * Operation.CELL_BYTES, 2L * Settings.TRANSFER_BYTES);
        s.primary.cutPower();
        s.verify();
    }

    @Test
    void aBlankDiskGetsEverythingAndNeverLeads() {
        s.createWritten("f", 20);
        s.backup.cutPower();
        s.backup.replaceDisk();
        s.create("alone");
        s.primary.cutPower();
        s.backup.start();
        s.waitLong();
        assertThat(s.backup.is(Role.WAITING)).isTrue();
        assertThat(s.backup.process.promote()).isPresent();
        s.primary.start();
        s.awaitHealthy();
        assertThat(s.lastLine("Filled")).contains("a full copy");
        s.primary.cutPower();
        s.verify();
    }

    @Test
    void aDeposedPrimaryGivesUpWhatWasNeverCommitted() {
        s.create("f");
        s.cutLink();
        s.primary.toWitness.cut();
        Client lost = s.begin(s.primary, s.clients.onName(Kind.REMOVE, "f"));
        s.await(() -> s.backup.is(Role.PRIMARY));
        lost.giveUp();
        assertThat(s.exists("f")).isTrue();
        s.cluster.healNetwork();
        s.await(() -> s.primary.is(Role.BACKUP));
        s.backup.cutPower();
        assertThat(s.exists("f")).isTrue();
    }

    @Test
    void aDiskThatIsBeingFilledCannotBePromotedEvenAfterARestart() {
        s.backup.cutPower();
        s.createWritten("f", 100);
        s.backup.start();
        s.await(() -> s.primary.process.volume.status().detail().startsWith("Filling"));
        s.cluster.machines().forEach(Machine::cutPower);
        s.backup.start();
        s.waitLong();
        assertThat(s.backup.process.promote()).get().asString().contains("partly filled");
        s.primary.start();
        s.awaitHealthy();
        s.primary.cutPower();
        s.verify();
    }

    @Test
    void whileTheListingIsInDoubtAReplyNeedsTheJournalAndTheJoiner() {
        int file = s.create("f");
        s.backup.cutPower();
        s.create("alone");
        s.backup.start();
        s.cluster.witness.beforeSwap = s.primary.fromWitness::cut;
        s.await(() -> s.cluster.witness.record.backup() != null);

        s.primary.diskStalledUntil = s.world.now() + World.SECONDS;
        Client first = s.begin(s.primary, s.write(file, 0));
        s.await(() -> !first.isBusy());
        assertThat(s.world.now()).isGreaterThan(s.primary.diskStalledUntil);

        s.cutLink();
        Client second = s.begin(s.primary, s.write(file, 0));
        s.waitLong();
        assertThat(second.isBusy()).isTrue();
    }

    @Test
    void aSingleServersDataBecomesAPairs() {
        Scenario single = new Scenario(Settings.PLAIN.asSingle());
        single.createWritten("f", 5);
        single.primary.kill();
        single.cluster.settings = Settings.PLAIN;
        single.backup.start();
        single.waitLong();
        single.primary.start();
        single.awaitHealthy();
        single.primary.cutPower();
        single.verify();
        assertThat(single.backup.is(Role.PRIMARY)).isTrue();
    }

    private long bytesOfLastFill() {
        return Long.parseLong(s.lastLine("Filled").replaceAll(".*sent (\\d+) bytes.*", "$1"));
    }

    @Test
    void aJoinerWithAFullDiskCausesNoNospcAndIsGivenUp() {
        int file = s.createWritten("f", 100);
        s.backup.cutPower();
        s.backup.replaceDisk();
        s.backup.disk.setCapacity(4L << 30, (4L << 30) - (20 << 20));
        s.backup.start();
        s.await(() -> s.primary.process.volume.status().detail().startsWith("Filling"));
        s.world.run(World.SECONDS);

        assertThat(s.clients.await(s.client, s.write(file, 0))).isEqualTo(Answer.DONE);
        s.await(() -> s.lastLine("Gave up filling").contains("its disk is full"));
        s.backup.disk.setCapacity(4L << 30, 0);
        s.awaitHealthy();
    }

    @Test
    void aJoinerWhoseDiskHangsDoesNotHoldClientsUp() {
        int file = s.createWritten("f", 100);
        s.backup.cutPower();
        s.backup.replaceDisk();
        s.backup.start();
        s.await(() -> s.primary.process.volume.status().detail().startsWith("Filling"));
        s.backup.diskStalledUntil = s.world.now() + 25 * World.SECONDS;

        for (int transfer = 0; transfer < 600; transfer++) {
            s.clients.await(s.client, s.write(file, transfer));
        }

        assertThat(s.world.now()).isLessThan(s.backup.diskStalledUntil);
        s.awaitHealthy();
    }

    @Test
    void aFillOutlastsASilenceThatWouldEndAPair() {
        s.createWritten("f", 100);
        s.backup.cutPower();
        s.backup.replaceDisk();
        s.backup.start();
        s.await(() -> s.primary.process.volume.status().detail().startsWith("Filling"));

        s.cutLink();
        s.world.run(2 * World.SECONDS);
        s.cluster.healNetwork();
        s.awaitHealthy();

        assertThat(s.lastLine("Gave up filling")).isEmpty();
    }
}
