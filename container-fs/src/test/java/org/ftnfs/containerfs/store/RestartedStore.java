package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.HeapSharedMemory;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.diskdriver.SharedMemory;
import org.ftnfs.diskdriver.SteppedDriver;
import org.ftnfs.diskdriver.TaskQueue;
import org.jspecify.annotations.Nullable;

/** A store with a small memory log, whose process a test can kill. Transaction n fills page n with the byte n. */
final class RestartedStore {
    private static final StoreOptions OPTIONS =
            new StoreOptions(4 << 20, 4 << 20, Duration.ofHours(1), 2 * Page.BYTES, 4, 1 << 20);

    final HeapSharedMemory memory;
    final TaskQueue jobs = new TaskQueue();
    MemoryDisk disk = new MemoryDisk(new SplittableRandom(1));
    Store store;

    RestartedStore() throws IOException {
        this(1);
    }

    RestartedStore(int memoryLogBytes) throws IOException {
        memory = new HeapSharedMemory(new SplittableRandom(2), memoryLogBytes);
        store = Store.open(disk, new SteppedDriver(disk, jobs), OPTIONS, () -> 0, 1, memory, null);
    }

    /** Kills the process and starts another. */
    Store restart() throws IOException {
        return restart(memory, null);
    }

    Store restart(SharedMemory with, @Nullable String acceptedLoss) throws IOException {
        jobs.clear();
        store = Store.open(disk, new SteppedDriver(disk, jobs), OPTIONS, () -> 0, 1, with, acceptedLoss);
        return store;
    }

    Store restartWithReadsOn(TaskQueue reads) throws IOException {
        jobs.clear();
        DiskDriver driver = new DiskDriver() {
            @Override
            public <T> void submit(Lane lane, Job<T> job, Consumer<T> onDone) {
                new SteppedDriver(disk, lane == Lane.READ ? reads : jobs).submit(lane, job, onDone);
            }
        };
        store = Store.open(disk, driver, OPTIONS, () -> 0, 1, memory, null);
        return store;
    }

    void cutPower() {
        memory.clear();
        disk.crash();
    }

    long sequence() {
        return store.position().sequence();
    }

    void write(int transactions, boolean journaled) {
        for (int i = 0; i < transactions; i++) {
            apply(journaled, effects -> {
                Effects.page(effects, 1, sequence() + 1, Page.BYTES);
                for (int at = 0; at < Page.BYTES; at++) {
                    effects.writeByte((int) sequence() + 1);
                }
            });
        }
    }

    void apply(boolean journaled, Consumer<ByteBuf> writer) {
        while (!store.hasRoom()) {
            jobs.runNext();
        }
        ByteBuf effects = Unpooled.buffer();
        writer.accept(effects);
        store.apply(new Position(1, sequence() + 1), effects, journaled);
    }

    void runJobs() {
        jobs.runUntilIdle();
    }

    void checkpoint() {
        store.flush();
        runJobs();
    }

    /** The pages on the disk that hold what {@link #write} gave them. */
    long soundPages() throws IOException {
        long[] count = {0};
        new Inspection(disk).forEachPageOf(1, (file, page, bytes) -> {
            count[0] += bytes != null && bytes.get(bytes.limit() - 1) == (byte) page ? 1 : 0;
        });
        return count[0];
    }
}
