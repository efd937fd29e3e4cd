package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.Test;

/** A writer that is faster than the disk, which here is expected to need 0.4 s for its first checkpoint. */
class PacingTest extends SteppedStore {
    private static final long TICK_NANOS = 10_000_000;
    private static final long BUDGET_PAGES = (96 << 20) / Page.BYTES;

    private long nextPage;

    @Test
    void theWriterGetsALittleRoomAtEveryTickOfACheckpoint() throws IOException {
        open(16);
        writeWhileThereIsRoom();

        for (int tick = 0; tick < 60; tick++) {
            nowNanos += TICK_NANOS;
            store.tick();
            assertThat(writeWhileThereIsRoom()).as("pages in tick %d", tick).isBetween(1L, BUDGET_PAGES / 50);
        }
        assertThat(store.checkpointedSequence()).isZero();
    }

    @Test
    void aStalledDiskLeavesTheWriterAllTheRoomButNoMore() throws IOException {
        open(16);
        writeWhileThereIsRoom();

        nowNanos += 1000 * TICK_NANOS;
        writeWhileThereIsRoom();
        assertThat(nextPage).isBetween(BUDGET_PAGES * 97 / 100, BUDGET_PAGES);
        nowNanos += 1000 * TICK_NANOS;
        assertThat(writeWhileThereIsRoom()).isZero();
    }

    @Test
    void aWriterThatWasHeldBackDoesNotWaitForTheFlushInterval() throws IOException {
        open(16);
        writeWhileThereIsRoom();

        runJobs();

        assertThat(store.checkpointedSequence()).isEqualTo(nextPage);
        assertThat(store.hasRoom()).isTrue();
    }

    private long writeWhileThereIsRoom() {
        long first = nextPage;
        while (store.hasRoom()) {
            write(1, nextPage++, Page.BYTES);
        }
        return nextPage - first;
    }
}
