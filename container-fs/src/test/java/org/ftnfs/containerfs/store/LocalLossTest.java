package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.io.IOException;
import java.util.List;
import org.ftnfs.diskdriver.Disk.Area;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Two transactions are in a checkpoint, and two more in the journal, each in a batch of 8 KiB. */
final class LocalLossTest {
    private final RestartedStore node = new RestartedStore();

    LocalLossTest() throws IOException {}

    @BeforeEach
    void write() {
        node.write(2, true);
        node.checkpoint();
        for (int batch = 0; batch < 2; batch++) {
            node.write(1, true);
            node.runJobs();
        }
    }

    @Test
    void aMissingJournalFileIsRefusedEvenAfterAPowerCut() throws IOException {
        node.cutPower();
        node.disk.delete(Area.JOURNAL, node.disk.list(Area.JOURNAL));
        acceptAndGoOn("the journal", 2);
    }

    @Test
    void aJournalThatIsCutBetweenTwoBatchesIsRefused() throws IOException {
        node.memory.clear();
        node.disk.cut(Area.JOURNAL, node.disk.list(Area.JOURNAL).get(0), 8192);
        acceptAndGoOn("the journal", 3);
    }

    @Test
    void aWholeMemoryLogMakesUpForTheJournal() throws IOException {
        node.disk.delete(Area.JOURNAL, node.disk.list(Area.JOURNAL));
        assertThat(node.restart().wasStoppedCleanly()).isTrue();
        node.cutPower();
        assertThat(node.restart().hasSkippedChanges()).isFalse();
        assertThat(node.soundPages()).isEqualTo(4);
    }

    @Test
    void aCutIndexIsRefusedBeforeAnySegmentIsDeleted() throws IOException {
        node.restart();
        node.write(1, false);
        node.store.stop(true, () -> {});
        node.runJobs();
        List<Long> segments = node.disk.list(Area.SEGMENTS);
        assertThat(node.disk.cutIndex()).isTrue();
        assertThat(refusal()).hasMessageContaining("reaches sequence 4");
        assertThat(node.disk.list(Area.SEGMENTS)).isEqualTo(segments);
        acceptAndGoOn("the index", 4);
    }

    @Test
    void aCutSegmentIsRefusedUntilItIsAcceptedAndAgainIfItLosesMore() throws IOException {
        long segment = node.disk.list(Area.SEGMENTS).get(0);
        node.disk.cut(Area.SEGMENTS, segment, 8192);
        assertThat(refusal()).hasMessageContaining("segments are cut");
        node.restart(node.memory, refusal().id());
        node.restart();
        assertThat(node.soundPages()).isEqualTo(3);
        node.disk.delete(Area.SEGMENTS, List.of(segment));
        assertThat(refusal()).hasMessageContaining("segments are cut");
    }

    private void acceptAndGoOn(String subject, long sequence) throws IOException {
        LossException loss = refusal();
        assertThat(loss).hasMessageContaining(subject);
        assertThat(refusal().id()).isEqualTo(loss.id());
        assertThat(node.restart(node.memory, loss.id()).hasSkippedChanges()).isTrue();
        assertThat(node.restart().hasSkippedChanges()).isTrue();
        assertThat(node.store.wasStoppedCleanly()).isFalse();
        assertThat(node.soundPages()).isEqualTo(sequence);

        node.write(1, true);
        node.runJobs();
        node.cutPower();
        assertThat(node.restart().hasSkippedChanges()).isFalse();
        assertThat(node.soundPages()).isEqualTo(sequence + 1);

        node.write(1, true);
        node.runJobs();
        node.cutPower();
        node.disk.delete(Area.JOURNAL, node.disk.list(Area.JOURNAL));
        assertThat(catchThrowableOfType(LossException.class, () -> node.restart(node.memory, loss.id())))
                .as("a later loss under the old flag")
                .isNotNull();
    }

    private LossException refusal() {
        return catchThrowableOfType(LossException.class, node::restart);
    }
}
