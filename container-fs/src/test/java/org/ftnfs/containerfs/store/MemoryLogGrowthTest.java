package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.ftnfs.diskdriver.TaskQueue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

final class MemoryLogGrowthTest {
    private static final int FULL_BYTES = 512 << 10;

    private final RestartedStore node = new RestartedStore(FULL_BYTES);

    MemoryLogGrowthTest() throws IOException {}

    @Test
    void aNewLogIsSmallUntilTheStoreRuns() {
        assertThat(node.store.memoryLogBytes()).isLessThan(FULL_BYTES / 4);
        node.store.tick();
        node.runJobs();

        assertThat(node.store.memoryLogBytes()).isEqualTo(FULL_BYTES);
    }

    @Test
    void writersWaitForTheNextStepEvenIfACheckpointHasFreedTheStartOfTheRing() throws IOException {
        TaskQueue reads = new TaskQueue();
        node.restartWithReadsOn(reads).tick();
        while (node.store.hasRoom()) {
            node.write(1, false);
        }
        node.store.flush();
        node.runJobs();
        assertThat(node.store.checkpointedSequence()).isEqualTo(node.sequence());
        assertThat(node.store.hasRoom()).isFalse();

        reads.runUntilIdle();
        assertThat(node.store.hasRoom()).isTrue();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2, 3, 4, 5})
    void aKillAtAnyStepLosesNothingAndTheNextRunGoesOnGrowing(int steps) throws IOException {
        node.store.tick();
        for (int step = 0; step < steps; step++) {
            node.write(3, false);
            node.jobs.runNext();
        }
        node.write(3, false);
        long written = node.sequence();

        assertThat(node.restart().wasStoppedCleanly()).isTrue();
        assertThat(node.soundPages()).isEqualTo(written);
        node.store.tick();
        node.write(150, false);
        assertThat(node.store.memoryLogBytes()).isEqualTo(FULL_BYTES);
        assertThat(node.restart().wasStoppedCleanly()).isTrue();
        assertThat(node.soundPages()).isEqualTo(written + 150);
    }

    @Test
    void aRingThatHasComeRoundKeepsItsSize() throws IOException {
        long bytes = node.store.memoryLogBytes();
        node.write(40, false);
        node.store.tick();
        node.runJobs();
        node.write(2, false);

        assertThat(node.store.memoryLogBytes()).isEqualTo(bytes);
        assertThat(node.restart().wasStoppedCleanly()).isTrue();
        assertThat(node.soundPages()).isEqualTo(42);
    }

    @Test
    void aStopDuringTheGrowthLeavesNoLog() {
        node.store.tick();
        node.store.stop(true, () -> {});
        node.runJobs();

        assertThat(node.memory.regionCount()).isZero();
    }
}
