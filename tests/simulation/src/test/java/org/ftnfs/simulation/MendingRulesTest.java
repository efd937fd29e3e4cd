package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.server.monitor.Section;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class MendingRulesTest {
    private static final int FIRST_DATA_BYTE = 4096;

    private final Scenario s = new Scenario(Settings.PLAIN);
    private final int file = s.createWritten("f", 3);

    @BeforeEach
    void emptyTheCaches() {
        s.cluster.machines().forEach(Machine::stop);
        s.await(() -> s.primary.process == null && s.backup.process == null);
        s.cluster.machines().forEach(Machine::start);
        s.awaitHealthy();
    }

    @Test
    void aReadOfADamagedPageGetsTheOtherNodesCopy() throws IOException {
        damage(s.cluster.primary());

        s.verify();

        assertThat(s.lastLine("Repaired")).contains("1 pages");
        assertThat(s.cluster.scrub().lostPages()).isZero();
    }

    @Test
    void aScrubRepairsEitherDisk() throws IOException {
        for (Machine machine : s.cluster.machines()) {
            emptyTheCaches();
            machine.disk.flipBit(
                    Disk.Area.SEGMENTS,
                    firstSegment(machine),
                    FIRST_DATA_BYTE + (machine.equals(s.primary) ? 0 : 9000));

            Scrub.Progress result = s.cluster.scrub();

            assertThat(List.of(result.compared(), result.repairedPages(), result.lostPages()))
                    .containsExactly(true, 1L, 0L);
        }
        emptyTheCaches();
        assertThat(s.cluster.scrub().repairedPages()).isZero();
        s.verify();
    }

    @Test
    void aPageThatBothNodesHaveLostIsAnErrorOnlyWhileItIsDamaged() throws IOException {
        damage(s.primary);
        damage(s.backup);
        s.clients.bitsWereFlipped = true;

        assertThat(s.clients.await(s.client, s.read(file)).status()).isEqualTo(NfsStatus.IO);
        assertThat(s.cluster.scrub().damagedFiles()).hasSize(1);
        damage(s.cluster.primary());

        assertThat(s.clients.await(s.client, s.read(file)).status()).isEqualTo(NfsStatus.OK);
    }

    @Test
    void aRepairDoesNotUndoAWriteThatOvertookIt() throws IOException {
        Machine leader = s.cluster.primary();
        damage(leader);
        s.cluster.other(leader).toPeer.slowDown(100 * World.MILLIS);
        Client reader = s.begin(leader, s.read(file));
        s.world.run(30 * World.MILLIS);

        Client writer = s.begin(leader, s.write(file, 0));
        s.await(() -> !reader.isBusy() && !writer.isBusy());

        s.verify();
    }

    @Test
    void aRowThatDiffersOnTheBackupIsReplaced() throws IOException {
        Machine follower = s.cluster.other(s.cluster.primary());
        IndexBatch loss = new IndexBatch();
        loss.deleteRange(new byte[] {'N'}, new byte[] {'O'});
        follower.disk.commit(loss);

        assertThat(s.cluster.scrub().differences()).isOne();

        s.cluster.primary().cutPower();
        assertThat(s.exists("f")).isTrue();
    }

    @Test
    void aScrubEndsWhenTheBackupDiesUnderIt() throws IOException {
        Machine leader = s.cluster.primary();
        damage(leader);
        leader.process.volume.term().orElseThrow().startScrub();
        s.await(() -> leader.process
                        .volume
                        .term()
                        .orElseThrow()
                        .scrubProgress()
                        .orElseThrow()
                        .checkedBytes()
                > 0);

        s.cluster.other(leader).cutPower();

        assertThat(s.cluster.scrub().compared()).isFalse();
    }

    @Test
    void aScheduledScrubWaitsForTheBackupAndTheNextPrimaryKnowsOfIt() throws IOException {
        Machine leader = s.cluster.primary();
        Machine follower = s.cluster.other(leader);
        follower.stop();
        s.await(() -> follower.process == null);
        damage(follower);
        leader.process.volume.setScrubInterval(Duration.ofSeconds(20));
        s.world.run(25 * World.SECONDS);
        assertThat(s.lastLine("scrub")).isEmpty();

        follower.start();
        s.await(() -> scrubsOf(follower).contains("with 1 pages repaired"));

        String known = scrubsOf(follower);
        leader.cutPower();
        s.verify();
        assertThat(scrubsOf(follower)).isEqualTo(known);
    }

    private static String scrubsOf(Machine machine) {
        return machine.process.volume.sections().stream()
                .filter(section -> section.name().equals("scrub"))
                .map(Section::summary)
                .findFirst()
                .orElse("");
    }

    /** A second call undoes the damage. */
    private static void damage(Machine machine) throws IOException {
        machine.disk.flipBit(Disk.Area.SEGMENTS, firstSegment(machine), FIRST_DATA_BYTE);
    }

    private static long firstSegment(Machine machine) {
        return machine.disk.list(Disk.Area.SEGMENTS).get(0);
    }
}
