package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.Test;

/** How a store gives space back, with each disk job run by hand. */
class SpaceTest {
    private final MemoryDisk disk = new MemoryDisk(new SplittableRandom(1));
    private final ArrayDeque<Runnable> jobs = new ArrayDeque<>();
    private final DiskDriver driver = new DiskDriver() {
        @Override
        public <T> void submit(Lane lane, Job<T> job, Consumer<T> onDone) {
            jobs.add(() -> {
                try {
                    onDone.accept(job.run(disk));
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            });
        }
    };
    private Store store;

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
            jobs.remove().run();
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
    void longRowsAreOwedToTheDiskInFull() throws IOException {
        open(1);

        apply(effects -> Effects.put(effects, Key.of(Key.Type.SYMLINK, 2), new byte[4095]));

        assertThat(store.unflushedBytes()).isGreaterThan(4095);
    }

    private void open(int containersPerSegment) throws IOException {
        StoreOptions options =
                new StoreOptions(256 << 20, 64 << 20, Duration.ofHours(1), 1 << 20, containersPerSegment, 1 << 20);
        store = Store.open(disk, driver, options, () -> 0, 1);
    }

    private void write(long file, long page, int length) {
        apply(effects -> {
            Effects.page(effects, file, page, length);
            effects.writeZero(length);
        });
    }

    private void apply(Consumer<ByteBuf> writer) {
        if (!store.hasRoom()) {
            settle();
        }
        ByteBuf effects = Unpooled.buffer();
        writer.accept(effects);
        store.apply(new Position(1, store.position().sequence() + 1), effects, false);
    }

    private void settle() {
        store.flush();
        for (int steps = 0; steps < 1_000 && !jobs.isEmpty(); steps++) {
            jobs.remove().run();
        }
        assertThat(jobs).isEmpty();
    }

    private List<String> faults() throws IOException {
        List<String> faults = new ArrayList<>();
        new Inspection(disk)
                .forEachPage((file, page, bytes) -> assertThat(bytes).isNotNull(), faults::add);
        return faults;
    }
}
