package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.io.IOException;
import java.util.List;
import org.ftnfs.diskdriver.Disk.Area;
import org.ftnfs.diskdriver.MemoryDisk;
import org.junit.jupiter.api.Test;

final class JournalRecyclingTest {
    private static final int LONG_FILE_BATCHES = 6;

    private final RestartedStore node = new RestartedStore();

    JournalRecyclingTest() throws IOException {}

    @Test
    void aLaterFileTakesOverTheBlocksAndReplaysOnlyItsOwnBatches() throws IOException {
        long oldBytes = leaveALongObsoleteFile();
        checkpointWhileWriting();

        assertThat(node.disk.length(Area.JOURNAL, newest())).isEqualTo(oldBytes);
        long written = node.sequence();
        node.cutPower();
        assertThat(node.restart().hasSkippedChanges()).isFalse();
        assertThat(node.soundPages()).isEqualTo(written);
    }

    @Test
    void aPowerCutAtAnyStepOfRecyclingKeepsWhatWasDurable() throws IOException {
        for (int changes = 0; changes < 14; changes++) {
            leaveALongObsoleteFile();
            node.disk.failAfter(changes);
            try {
                checkpointWhileWriting();
            } catch (RuntimeException e) {
                assertThat(e).hasRootCauseMessage(MemoryDisk.PLANTED_FAILURE);
            }
            long durable = node.store.durableSequence();
            node.cutPower();

            assertThat(node.restart().position().sequence()).isGreaterThanOrEqualTo(durable);
            assertThat(node.soundPages()).isEqualTo(node.sequence());
        }
    }

    @Test
    void damageInARecycledFileIsStillNoticed() throws IOException {
        leaveALongObsoleteFile();
        checkpointWhileWriting();
        writeBatches(1);
        node.cutPower();
        node.disk.flipBit(Area.JOURNAL, newest(), 100);

        assertThatExceptionOfType(LossException.class).isThrownBy(node::restart);
    }

    @Test
    void noFileIsKeptOnceTheRecordsStop() {
        leaveALongObsoleteFile();
        node.checkpoint();

        assertThat(node.disk.list(Area.JOURNAL)).isEmpty();
    }

    @Test
    void noFileIsKeptOnADiskThatIsMostlyFull() {
        node.disk.setCapacity(1L << 30, 600L << 20);
        writeBatches(LONG_FILE_BATCHES);
        checkpointWhileWriting();

        assertThat(node.disk.list(Area.JOURNAL)).hasSize(1);
    }

    private long leaveALongObsoleteFile() {
        node.checkpoint();
        writeBatches(LONG_FILE_BATCHES);
        long file = newest();
        checkpointWhileWriting();
        assertThat(node.disk.list(Area.JOURNAL)).containsExactly(file, file + 1);
        return node.disk.length(Area.JOURNAL, file);
    }

    private void checkpointWhileWriting() {
        node.store.flush();
        writeBatches(1);
    }

    private void writeBatches(int count) {
        for (int batch = 0; batch < count; batch++) {
            node.write(1, true);
            node.runJobs();
        }
    }

    private long newest() {
        List<Long> files = node.disk.list(Area.JOURNAL);
        return files.get(files.size() - 1);
    }
}
