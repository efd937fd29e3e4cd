package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import org.ftnfs.containerfs.store.Fill;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Reintegration;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.Test;

class ReaperTest {
    private static final int EXTENT_BYTES = 64 << 10;
    private static final int EXTENTS = 1500;
    private static final int MAX_FREED_AT_ONCE = 2 * TestVolume.MAX_CHANGED_ROWS;

    private TestVolume volume;
    private int mostFreedAtOnce;

    @Test
    void noCheckpointFreesAllOfAHugeFileAndTheWorkGoesOnAfterACrash() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        long cut = spread("cut", EXTENTS, 1L << 40);
        spread("removed", EXTENTS, EXTENT_BYTES);
        watch(volume);
        volume.remove("removed");
        volume.resize(cut, 1);
        for (int step = 0; step < 100; step++) {
            volume.change(Reaper::step);
        }
        assertThat(volume.faults()).isEmpty();
        assertThat(mostFreedAtOnce).isBetween(1, MAX_FREED_AT_ONCE);

        volume.cutPower();
        volume.reapAll();
        assertThat(volume.faults()).isEmpty();
        assertThat(volume.extentRows()).isOne();
        assertThat(mostFreedAtOnce).isLessThan(MAX_FREED_AT_ONCE);
    }

    @Test
    void aJoinerThatMissedARemovalFreesItInStepsToo() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        long file = spread("file", EXTENTS, EXTENT_BYTES);
        TestVolume joiner = new TestVolume();
        assertThat(fill(joiner).isFullCopy()).isTrue();

        volume.resize(file, 1);
        volume.remove("file");
        volume.reapAll();
        watch(joiner);
        assertThat(fill(joiner).isFullCopy()).isFalse();
        assertThat(joiner.extentRows()).isZero();
        assertThat(mostFreedAtOnce).isBetween(1, MAX_FREED_AT_ONCE);
        assertThat(joiner.faults()).isEmpty();
    }

    @Test
    void aCutFileShowsNoOldDataBeforeTheReaperHasRun() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        long file = spread("file", 10, EXTENT_BYTES);
        volume.resize(file, 0);
        volume.write(file, 9L * EXTENT_BYTES + 1, (byte) 7);

        assertThat(volume.read(file, 0, 2)).containsExactly(0, 0);
        assertThat(volume.read(file, 9L * EXTENT_BYTES, 2)).containsExactly(0, 7);
        assertThat(volume.faults()).isEmpty();
        List<Long> exported = new ArrayList<>();
        new Inspection(volume.disk).forEachPageOf(file, (id, page, bytes) -> exported.add(page * Page.BYTES));
        assertThat(exported).containsExactly(9L * EXTENT_BYTES);
        assertThat(volume.extentRows()).isEqualTo(10);
    }

    @Test
    void damageInGarbageIsNoLossToAScrubOrAnAudit() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        long file = spread("file", 10, EXTENT_BYTES);
        volume.disk.flipBit(Disk.Area.SEGMENTS, 1, Page.BYTES);
        volume.cutPower();
        assertThat(volume.scrub().damagedFiles()).containsExactly(file);

        volume.remove("file");
        assertThat(volume.scrub().lostPages()).isZero();
        assertThat(volume.faults()).isEmpty();
        assertThat(volume.extentRows()).isEqualTo(10);
    }

    @Test
    void aWriteWaitsWhileItsFileHasTooManyRanges() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        long file = spread("file", 100, EXTENT_BYTES);
        volume.resize(file, 0);
        for (long range = 1; range < Reaper.MAX_RANGES; range++) {
            volume.write(file, range * EXTENT_BYTES, (byte) 7);
        }
        assertThatThrownBy(() -> volume.write(file, 90L * EXTENT_BYTES, (byte) 7))
                .isInstanceOf(TestVolume.StillWaiting.class);
        volume.change(Reaper::step);
        volume.write(file, 90L * EXTENT_BYTES, (byte) 7);
        volume.reapAll();
        assertThat(volume.faults()).isEmpty();
        assertThat(volume.extentRows()).isEqualTo(Reaper.MAX_RANGES);
    }

    @Test
    void aRemovalWaitsWhileTooManyFilesAreToBeReaped() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        volume.journaled = false;
        for (int file = 0; file < Reaper.MAX_FILES; file++) {
            volume.write(volume.create("file"), 1 << 20, (byte) 1);
            volume.remove("file");
        }
        volume.write(volume.create("file"), 1 << 20, (byte) 1);
        assertThatThrownBy(() -> volume.remove("file")).isInstanceOf(TestVolume.StillWaiting.class);
        volume.change(Reaper::step);
        volume.remove("file");
    }

    @Test
    void aVolumeWithoutTheFeatureGetsNoNewRowsButCountsAShortSide() throws Exception {
        volume = TestVolume.formatted(Feature.NONE);
        long file = spread("file", 20, 1 << 20);
        volume.resize(file, 19 << 20);
        assertThat(volume.usedBytes(file)).isEqualTo(19 * Page.BYTES);
        volume.resize(file, 10 << 20);
        assertThat(Reaper.hasWork(volume.store)).isFalse();
        volume.resize(file, 2 << 20);
        assertThat(volume.usedBytes(file)).isEqualTo(2 * Page.BYTES);
        assertThat(volume.faults()).isEmpty();
        assertThat(volume.extentRows()).isEqualTo(2);
    }

    @Test
    void usedBecomesExactWhenBothSidesOfACutAreLong() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        long file = spread("file", 40, 1 << 20);
        volume.resize(file, 20 << 20);
        volume.change(Reaper::step);
        volume.write(file, Page.BYTES, (byte) 1);
        volume.write(file, (19 << 20) + Page.BYTES, (byte) 1);
        volume.reapAll();
        assertThat(volume.usedBytes(file)).isEqualTo(22 * Page.BYTES);
    }

    @Test
    void aFileReadsLikeAnArrayAndCountsItsPagesWhereverTheReaperIs() throws Exception {
        for (int seed = 0; seed < 40; seed++) {
            volume = TestVolume.formatted(Feature.ALL);
            playAgainstAnArray(new SplittableRandom(seed));
        }
    }

    private void playAgainstAnArray(SplittableRandom random) throws Exception {
        long file = volume.create("file");
        byte[] content = {};
        BitSet pages = new BitSet();
        for (int step = 0; step < 400; step++) {
            int at = random.nextInt(200) * Page.BYTES + (random.nextBoolean() ? 0 : random.nextInt(Page.BYTES));
            int choice = random.nextInt(20);
            if (choice < 8) {
                byte[] data = new byte[random.nextBoolean() ? 32 << 10 : 1 + random.nextInt(9000)];
                random.nextBytes(data);
                volume.write(file, at, data);
                content = Arrays.copyOf(content, Math.max(content.length, at + data.length));
                System.arraycopy(data, 0, content, at, data.length);
                pages.set(at / Page.BYTES, (int) FileData.pagesFor(at + data.length));
            } else if (choice < 10) {
                volume.resize(file, at);
                content = Arrays.copyOf(content, at);
                pages.clear((int) FileData.pagesFor(at), Integer.MAX_VALUE);
            } else if (choice < 13) {
                volume.change(Reaper::step);
            } else if (choice < 14) {
                volume.store.flush();
            } else if (choice < 16) {
                volume.runJob();
            } else if (at < content.length) {
                byte[] expected = Arrays.copyOfRange(content, at, Math.min(content.length, at + (32 << 10)));
                assertThat(Arrays.mismatch(volume.read(file, at, 32 << 10), expected))
                        .isEqualTo(-1);
            }
            if (!volume.run(tx -> Reaper.garbageOf(tx, file).isCounting())) {
                assertThat(volume.usedBytes(file)).isEqualTo((long) pages.cardinality() * Page.BYTES);
            }
        }
        assertThat(volume.faults()).isEmpty();
        volume.reapAll();
        assertThat(volume.faults()).isEmpty();
        BitSet stored = new BitSet();
        new Inspection(volume.disk).forEachPage((id, page, bytes) -> stored.set((int) page), fault -> {});
        assertThat(stored).isEqualTo(pages);
    }

    /** Makes a file with one byte in each of that many extents. */
    private long spread(String name, int extents, long strideBytes) throws Exception {
        long file = volume.create(name);
        for (int extent = 0; extent < extents; extent++) {
            volume.write(file, extent * strideBytes, (byte) 1);
        }
        volume.checkpoint();
        return file;
    }

    private void watch(TestVolume watched) {
        watched.jobRunner = job -> {
            int before = watched.extentRows();
            job.run();
            mostFreedAtOnce = Math.max(mostFreedAtOnce, before - watched.extentRows());
        };
    }

    private Fill fill(TestVolume joiner) {
        Reintegration source = volume.store.reintegration();
        Reintegration target = joiner.store.reintegration();
        List<byte[]> request = new ArrayList<>();
        target.begin(source.summary(), request::addAll);
        joiner.settle();
        target.start(source.summary());
        Fill fill = source.open(request);
        boolean[] ended = {false};
        while (!ended[0]) {
            fill.next(new Fill.Sink(
                    chunk -> {
                        target.apply(chunk);
                        chunk.release();
                    },
                    () -> ended[0] = true,
                    () -> {
                        throw new AssertionError("the vectors were trimmed");
                    }));
            volume.settle();
            joiner.settle();
        }
        target.end(() -> {});
        joiner.settle();
        return fill;
    }
}
