package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.assertj.core.api.Assertions;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.LossException;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.diskdriver.SharedMemory;
import org.junit.jupiter.api.Test;

class FileIdsTest {
    private final List<Long> ids = new ArrayList<>();
    private TestVolume volume;

    @Test
    void restartsAndTakeoversUseUpNoIds() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        for (int epoch = 3; epoch < 10; epoch += 2) {
            create(1);
            beginEra(epoch, false, false);
        }
        assertThat(ids).containsExactly(2L, 3L, 4L, 5L);
    }

    @Test
    void idsThatWereOnlyInMemoryAreNotGivenAgain() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        for (int epoch = 2; epoch < 5; epoch++) {
            volume.checkpoint();
            volume.journaled = false;
            create(20);
            volume.cutPower();
            assertThat(Superblock.fileCount(volume.store)).isOne();
            beginEra(epoch, true, false);
        }
        assertThat(ids).doesNotHaveDuplicates().allMatch(id -> id < 1L << 32);
    }

    @Test
    void anAcceptedLossOfTheIndexGivesNoIdAgain() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        volume.journaled = false;
        volume.checkpoint();
        beginEra(2, true, false);
        create(3);
        volume.checkpoint();
        assertThat(volume.disk.cutIndex()).isTrue();

        String loss = Assertions.catchThrowableOfType(LossException.class, volume::cutPower)
                .id();
        volume.store = Store.open(volume.disk, volume.driver, volume.options, () -> 0, 1, SharedMemory.NONE, loss);
        beginEra(2, true, false);
        create(3);

        assertThat(ids).doesNotHaveDuplicates();
    }

    @Test
    void anOlderCopyGivesNoIdThatALaterOneGave() throws Exception {
        for (int epoch = 2; epoch < 8; epoch++) {
            volume = TestVolume.formatted(Feature.ALL);
            // From the fourth epoch on, the gap shows the copy's age even without a promotion.
            beginEra(epoch, true, epoch < 4);
            create(3);
        }
        assertThat(ids).doesNotHaveDuplicates().allMatch(id -> id >= FileIds.COMMON_END && id < 1L << 32);
    }

    @Test
    void aVolumeThatTheFirstReleaseHasLedKeepsToItsRanges() throws Exception {
        volume = TestVolume.formatted(Feature.NONE);
        byte[] released =
                ByteBuffer.allocate(16).putLong((1L << 40) + 9).putLong(1).array();
        volume.epoch = 2;
        volume.change(tx -> tx.put(Key.of(Key.Type.VOLUME, 1), released));
        beginEra(3, true, false);
        create(1);
        assertThat(ids).containsExactly((2L << 40) + 2);
    }

    @Test
    void aRangeThatEndsLeadsToOneThatOnlyThisEpochHas() {
        long small = FileIds.after(FileIds.COMMON_END - 1, 3);
        assertThat(small).isEqualTo(FileIds.COMMON_END + 2 * FileIds.SMALL_RANGE);
        long last = small + FileIds.SMALL_RANGE - 1;
        assertThat(FileIds.after(last, 3)).isEqualTo((2L << 40) + 2);
        assertThat(FileIds.after(last, 5)).isEqualTo(small + 2 * FileIds.SMALL_RANGE);
        assertThat(FileIds.atEra(last, 5, FileIds.Copy.LACKS_UNFLUSHED)).isEqualTo(small + 2 * FileIds.SMALL_RANGE);
        assertThat(FileIds.after(FileIds.COMMON_END + FileIds.SMALL_RANGE - 1, 1))
                .isEqualTo(1L << 32);
        assertThat(FileIds.atEra(2, 513, FileIds.Copy.OF_ANY_AGE)).isEqualTo((512L << 40) + 2);
    }

    @Test
    void aCopyWithEpochsOfItsOwnStaysOutOfTheRangesOfItsSource() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        beginEra(3, true, true);
        create(2);
        beginEra(9, true, true);
        create(2);
        List<IdMark> marks = new ArrayList<>();
        volume.change(tx -> marks.add(IdMark.of(tx)));
        assertThat(marks.get(0).isValid()).isTrue();

        volume = TestVolume.formatted(Feature.ALL);
        volume.change(marks.get(0)::continueIn);
        for (int epoch = 2; epoch < 10; epoch++) {
            create(2);
            beginEra(epoch, true, true);
        }
        assertThat(ids).doesNotHaveDuplicates().isSorted().allMatch(id -> id < 1L << 32);
    }

    @Test
    void aPromotedCopyLeavesRoomForWhatItsSourceGaveUnseen() throws Exception {
        for (IdMark mark : List.of(new IdMark(100, 4), new IdMark(FileIds.COMMON_END + 3 * FileIds.SMALL_RANGE, 4))) {
            volume = TestVolume.formatted(Feature.ALL);
            volume.change(mark::continueIn);
            volume.change(IdMark::skipAhead);
            create(1);
        }
        assertThat(ids).containsExactly(100 + IdMark.SKIPPED_IDS, FileIds.COMMON_END + 36 * FileIds.SMALL_RANGE);
    }

    @Test
    void aMarkThatNoVolumeCanHaveIsInvalid() {
        assertThat(List.of(new IdMark(0, 1), new IdMark(2, -1), new IdMark(2, 1L << 23), new IdMark(1L << 50, 3)))
                .noneMatch(IdMark::isValid);
    }

    private void beginEra(long epoch, boolean memoryWasLost, boolean promoted) throws Exception {
        volume.epoch = epoch;
        volume.change(tx -> Superblock.beginEra(tx, epoch, memoryWasLost, volume.random, Feature.ALL, promoted));
    }

    private void create(int files) throws Exception {
        for (int file = 0; file < files; file++) {
            ids.add(volume.create("file" + ids.size()));
        }
    }
}
