package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.MemoryDisk;
import org.junit.jupiter.api.Test;

class SharedDataTest extends SharingFixture {
    @Test
    void aFileThatWasNeverSharedKeepsTheRowsOfFormatOne() throws Exception {
        cloneOf(filled("other", 1, 1), "clone");
        snapshot();
        List<Key> before = mapRows();
        long file = filled("file", 200, 1);
        volume.change(tx -> SparseFiles.punch(tx, User.ROOT, file, PAGE, 100 * PAGE));
        volume.resize(file, 150 * PAGE + 1);

        assertThat(mapRows()).isEqualTo(before);
        assertThat(stat(file).encode()).hasSize(103);
    }

    @Test
    void onlyChangedPagesTakeSpace() throws Exception {
        long file = filled("file", 300, 1);
        long clone = cloneOf(file, "clone");
        long part = file("part", 0644);
        volume.change(cloning(file, 7, part, 1000, 250));
        Snapshot snapshot = snapshot();
        assertThat(storedPages()).isEqualTo(300);

        fill(file, 10, 3, 2);
        fill(file, 10, 3, 3);
        fill(clone, 10, 1, 4);
        fill(part, 1003, 1, 5);
        assertThat(storedPages()).isEqualTo(305);
        assertThat(List.of(valueAt(file, 10), valueAt(clone, 10), valueAt(part, 1003), valueAt(part, 1004)))
                .containsExactly(3, 4, 5, 1);
        assertThat(volume.run(tx -> DataRanges.changed(tx, tx.asOf(snapshot).descriptor(file), tx.descriptor(file), 0))
                        .stored())
                .containsExactly(new PageRange(10, 13));
    }

    @Test
    void aClonedRangeKeepsNoOtherPagesOfItsSource() throws Exception {
        long part = file("part", 0644);
        volume.change(cloning(filled("file", 300, 1), 70, part, 3, 100));
        remove("file");
        volume.reapAll();
        assertThat(storedPages()).isEqualTo(100);

        fill(part, 3, 100, 2);
        volume.reapAll();
        assertThat(storedPages()).isEqualTo(100);
        assertThat(mapRows()).noneMatch(key -> key.type() == Key.Type.LOAN);
    }

    @Test
    void aSnapshotKeepsAloneWhatNeitherNeighbourHas() throws Exception {
        long file = filled("file", 40, 1);
        snapshot();
        fill(file, 0, 10, 2);
        Snapshot middle = snapshot();
        fill(file, 6, 10, 3);

        assertThat(volume.run(tx -> DataRanges.keptAlone(tx, tx.asOf(middle).descriptor(file), 0))
                        .stored())
                .containsExactly(new PageRange(6, 10));
        long before = storedPages();
        delete(middle);
        volume.reapAll();
        assertThat(storedPages()).isEqualTo(before - 4);
    }

    @Test
    void aReadLooksAtNoMoreNodesAfterThousandsOfSnapshots() throws Exception {
        long file = filled("file", 128, 1);
        List<Snapshot> all = new ArrayList<>();
        for (int i = 0; i < Snapshots.MAX_SNAPSHOTS; i++) {
            all.add(snapshot());
            volume.write(file, (64 + i % 64) * PAGE, (byte) (i / 64 + 2));
        }
        for (int i : new int[] {1, 2048, Snapshots.MAX_SNAPSHOTS - 1}) {
            Descriptor old = volume.run(tx -> tx.asOf(all.get(i)).descriptor(file));
            int nodes = volume.run(tx -> {
                MapRows rows = new MapRows(tx);
                PageImage page = new MappedPages(rows, SharedData.rootOf(old), new PageRange(64, 128)).get(64);
                var first = Unpooled.buffer();
                page.appendTo(first, 0, 1);
                assertThat(first.readByte()).isEqualTo((byte) ((i - 1) / 64 + 2));
                return rows.nodesRead();
            });
            assertThat(nodes).isEqualTo(3);
        }
    }

    @Test
    void readsInOrderOverSharedAndOwnPagesFindThemLoaded() throws Exception {
        long file = filled("file", 64, 1);
        snapshot();
        for (int page = 0; page < 64; page += 3) {
            fill(file, page, 1, 2);
        }
        volume.checkpoint();
        volume.options = new StoreOptions(8 << 20, 64 << 10, Duration.ofHours(1), ObjectId.BYTES, 2, 1 << 20);
        volume.cutPower();

        for (long page = 0; page < 64; page += ObjectId.SLOTS) {
            // Only the second read shows that they are in order.
            volume.maxAttempts = page < 32 ? 20 : 1;
            assertThat(volume.read(file, page * PAGE, ObjectId.BYTES)[0]).isEqualTo((byte) (page % 3 == 0 ? 2 : 1));
            volume.settle();
        }
    }

    @Test
    void garbageThatTheReaperHasNotReachedIsAHoleInAClone() throws Exception {
        long file = filled("file", 200, 1);
        volume.change(tx -> SparseFiles.punch(tx, User.ROOT, file, 10 * PAGE, 180 * PAGE));
        long clone = cloneOf(file, "clone");
        volume.write(clone, 100 * PAGE + 1, (byte) 2);
        assertThat(storedPages()).isEqualTo(200);
        assertThat(valueAt(clone, 99)).isZero();

        volume.reapAll();
        assertThat(volume.read(clone, 100 * PAGE, 3)).containsExactly(0, 2, 0);
        assertThat(stat(clone).usedBytes()).isEqualTo(21 * PAGE);
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void aWriteOverSharedDataNeedsNewSpaceOnlyOnce() throws Exception {
        long file = filled("file", 1, 1);
        cloneOf(file, "clone");
        TestVolume.Step<Boolean> overwrite = tx -> {
            write(tx, Who.ROOT, file);
            return tx.onlyOverwrites();
        };
        assertThat(volume.run(overwrite)).isFalse();
        assertThat(volume.run(overwrite)).isTrue();
    }

    @Test
    void spaceReturnsInSmallStepsOnAFullDiskAndAfterAPowerCut() throws Exception {
        long file = file("file", 0644);
        for (int extent = 0; extent < 600; extent++) {
            volume.write(file, extent * (long) ObjectId.BYTES, (byte) 1);
        }
        long clone = cloneOf(file, "clone");
        for (int extent = 0; extent < 600; extent += 2) {
            volume.write(clone, extent * (long) ObjectId.BYTES, (byte) 2);
        }
        volume.checkpoint();
        fillDisk();
        remove("file");
        remove("clone");

        for (int step = 0; Reaper.hasWork(volume.store); step++) {
            int before = volume.extentRows();
            volume.change(tx -> {
                Reaper.step(tx);
                assertThat(tx.growthBytes()).isZero();
            });
            volume.checkpoint();
            assertThat(before - volume.extentRows()).isBetween(0, NodeId.SLOTS);
            if (step == 100) {
                assertThat(volume.extentRows()).isBetween(1, 899);
                volume.cutPower();
            }
        }
        assertThat(volume.extentRows()).isZero();
        assertThat(mapRows()).isEmpty();
    }

    @Test
    void aFileThatSharesNothingAnyMoreBecomesPlainWhileItIsWritten() throws Exception {
        long file = filled("file", 200, 1);
        Snapshot snapshot = snapshot();
        fill(file, 20, 150, 2);
        delete(snapshot);
        int[] expected = new int[300];
        for (int page = 0; page < 200; page++) {
            expected[page] = page >= 20 && page < 170 ? 2 : 1;
        }
        for (int step = 0; Reaper.hasWork(volume.store); step++) {
            volume.change(Reaper::step);
            expected[step * 37 % 300] = 3;
            fill(file, step * 37 % 300, 1, 3);
        }

        assertThat(SharedData.isMapped(stat(file))).isFalse();
        assertThat(mapRows()).isEmpty();
        assertThat(volume.faults()).isEmpty();
        for (int page = 0; page < DataRanges.pages(stat(file)); page++) {
            assertThat(valueAt(file, page)).as("page %d", page).isEqualTo(expected[page]);
        }
    }

    @Test
    void longRunsOfALargeFileAreNotCopiedBackAndCanBeSharedAgain() throws Exception {
        long file = filled("file", 200, 1);
        volume.resize(file, 1L << 30);
        Snapshot first = snapshot();
        fill(file, 60, 80, 2);
        delete(first);
        volume.reapAll();
        assertThat(SharedData.isMapped(stat(file))).isTrue();

        fill(file, 5000, 1, 3);
        long clone = cloneOf(file, "clone");
        fill(file, 5000, 1, 4);
        fill(file, 100, 1, 4);
        assertThat(List.of(valueAt(clone, 59), valueAt(clone, 60), valueAt(clone, 100), valueAt(clone, 5000)))
                .containsExactly(1, 2, 2, 3);
        assertThat(volume.faults()).isEmpty();
        remove("file");
        remove("clone");
        volume.reapAll();
        assertThat(storedPages()).isZero();
    }

    @Test
    void aFullDiskLeavesAFileItsMap() throws Exception {
        long file = filled("file", 20, 1);
        cloneOf(file, "clone");
        fill(file, 0, 10, 2);
        volume.checkpoint();
        fillDisk();
        remove("clone");
        volume.reapAll();

        assertThat(SharedData.isMapped(stat(file))).isTrue();
        assertThat(storedPages()).isEqualTo(20);
    }

    @Test
    void aFileThatComesBackUnderItsIdLeavesItsOldPagesToTheirHolders() throws Exception {
        long file = filled("file", 2, 1);
        long clone = cloneOf(file, "clone");
        remove("file");
        volume.change(tx -> SharedData.reuseId(tx, tx.install(file, Descriptor.Kind.REGULAR)));
        fill(file, 1, 1, 2);

        assertThat(List.of(valueAt(file, 0), valueAt(file, 1), valueAt(clone, 1)))
                .containsExactly(0, 2, 1);
    }

    @Test
    void aRemovalByTheReleasedMethodWaitsForTheRowsOfSharedData() throws Exception {
        long file = filled("file", 2, 1);
        long clone = cloneOf(file, "clone");
        volume.checkpoint();
        volume.cutPower();
        volume.change(tx -> {
            Descriptor root = tx.descriptor(Superblock.ROOT_ID);
            Directories.remove(tx, root, Directories.get(tx, root, name("file")), tx.descriptor(file));
        });
        volume.reapAll();

        assertThat(valueAt(clone, 1)).isOne();
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void noFileIdIsALayersStream() {
        long lastEpoch = (1 << 22) - 1;
        assertThat(FileIds.endOfEpoch(lastEpoch)).isLessThan(ObjectId.FIRST_LAYER_STREAM);
        assertThat(FileIds.atEra(FileIds.LOW_END, lastEpoch, FileIds.Copy.CURRENT))
                .isLessThan(FileIds.endOfEpoch(lastEpoch));
        assertThatThrownBy(() -> FileIds.atEra(FileIds.LOW_END, lastEpoch + 1, FileIds.Copy.CURRENT))
                .hasMessageContaining("no file ids");
        assertThat(new IdMark(ObjectId.FIRST_LAYER_STREAM, lastEpoch + 1).isValid())
                .isFalse();
    }

    /** Leaves the volume nothing but its reserve. */
    private void fillDisk() throws Exception {
        Disk.Space space = volume.disk.space();
        volume.disk.setCapacity(MemoryDisk.DEFAULT_CAPACITY_BYTES, space.freeBytes() - (64 << 20));
        volume.cutPower();
        assertThat(volume.store.spareBytes()).isNegative();
    }
}
