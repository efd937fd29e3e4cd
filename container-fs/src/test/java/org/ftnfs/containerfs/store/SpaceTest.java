package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.Test;

/** How a store gives space back. */
class SpaceTest extends SteppedStore {
    @Test
    void manyDeadSegmentsGoInShortStepsAndLeaveNoRow() throws IOException {
        open(1);
        for (long page = 0; page < 100 * ObjectId.SLOTS; page++) {
            write(page / ObjectId.SLOTS == 50 ? 2 : 1, page, Page.BYTES);
        }
        settle();

        apply(effects -> Effects.cut(effects, 1, 0));
        store.flush();
        while (!jobs.isEmpty()) {
            int before = disk.list(Disk.Area.SEGMENTS).size();
            jobs.runNext();
            assertThat(before - disk.list(Disk.Area.SEGMENTS).size()).isLessThan(20);
        }

        assertThat(disk.list(Disk.Area.SEGMENTS)).hasSize(1);
        assertThat(disk.scan(new byte[] {'o'}, new byte[] {'p'}, 1000)).hasSize(1);
        assertThat(faults()).isEmpty();
    }

    @Test
    void compactionOfTinyFilesComesToAnEnd() throws IOException {
        open(4);
        for (long file = 0; file < 30_000; file++) {
            write(file, 0, 1);
        }
        settle();

        for (long file = 0; file < 30_000; file++) {
            long doomed = file;
            if (file % 3 != 0) {
                apply(effects -> Effects.cut(effects, doomed, 0));
            }
        }
        settle();

        assertThat(disk.bytesIn(Disk.Area.SEGMENTS)).isLessThan(store.liveBytes() * 2);
        assertThat(faults()).isEmpty();
    }

    @Test
    void aNearlyFullDiskGetsBackEveryTenthFile() throws IOException {
        fillAndRemoveEveryTenth(Page.BYTES);
    }

    @Test
    void paddingDoesNotKeepCompactionGoingOnAFullDisk() throws IOException {
        fillAndRemoveEveryTenth(3900);
    }

    private void fillAndRemoveEveryTenth(int fileBytes) throws IOException {
        disk.setCapacity(40 << 20, 0);
        open(64);
        long files = 0;
        for (; store.spareBytes() > 0 || store.unflushedBytes() > 0; files++) {
            if (store.spareBytes() <= 0) {
                settle();
            }
            if (store.spareBytes() > 0) {
                write(files, 0, fileBytes);
            }
        }
        for (long file = 0; file < files; file += 10) {
            long doomed = file;
            apply(effects -> Effects.cut(effects, doomed, 0));
        }
        settle();
        assertThat(store.spareBytes()).isGreaterThan(files / 10 * fileBytes * 3 / 4);
        assertThat(faults()).isEmpty();
    }

    @Test
    void compactionWaitsWhileItsMoveWouldNotFit() throws IOException {
        open(64);
        for (long page = 0; page < 2048; page++) {
            write(page % 4, page, Page.BYTES);
        }
        settle();
        disk.setCapacity(MemoryDisk.DEFAULT_CAPACITY_BYTES, disk.space().freeBytes() - (512 << 10));
        apply(effects -> Effects.cut(effects, 0, 0));
        settle();
        long before = disk.bytesIn(Disk.Area.SEGMENTS);

        disk.setCapacity(MemoryDisk.DEFAULT_CAPACITY_BYTES, disk.space().totalBytes() - before - (16 << 20));
        nowNanos += 1_000_000_000;
        settle();
        assertThat(disk.bytesIn(Disk.Area.SEGMENTS)).isLessThan(before * 9 / 10);
        assertThat(faults()).isEmpty();
    }

    @Test
    void punchesThatFreeMuchOfTheDiskDoNotWaitForTheFlushInterval() throws IOException {
        disk.setCapacity(64 << 20, 0);
        open(16);
        for (long page = 0; page < 8192; page++) {
            write(1, page, Page.BYTES);
        }
        settle();
        long spareBefore = store.spareBytes();

        apply(effects -> Effects.punch(effects, 1, new PageRange(0, 16)));
        store.tick();
        assertThat(jobs.size()).as("jobs for a punch that frees little").isZero();

        apply(effects -> Effects.punch(effects, 1, new PageRange(16, 4096)));
        store.tick();
        runJobs();
        assertThat(store.spareBytes() - spareBefore).isGreaterThan(15 << 20);
    }

    @Test
    void longRowsAreOwedToTheDiskInFull() throws IOException {
        open(1);

        apply(effects -> Effects.put(effects, Key.of(Key.Type.SYMLINK, 2), new byte[4095]));

        assertThat(store.unflushedBytes()).isGreaterThan(4095);
    }
}
