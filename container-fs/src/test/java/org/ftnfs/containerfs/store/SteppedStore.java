package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.SteppedDriver;
import org.ftnfs.diskdriver.TaskQueue;

/** A store whose disk jobs and clock are run by hand. */
abstract class SteppedStore {
    final MemoryDisk disk = new MemoryDisk(new SplittableRandom(1));
    final TaskQueue jobs = new TaskQueue();
    Store store;
    long nowNanos;

    void open(int containersPerSegment) throws IOException {
        StoreOptions options =
                new StoreOptions(256 << 20, 64 << 20, Duration.ofHours(1), 1 << 20, containersPerSegment, 1 << 20);
        store = Store.open(disk, new SteppedDriver(disk, jobs), options, () -> nowNanos, 1);
    }

    void write(long file, long page, int length) {
        apply(effects -> {
            Effects.page(effects, file, page, length);
            effects.writeZero(length);
        });
    }

    void apply(Consumer<ByteBuf> writer) {
        if (!store.hasRoom()) {
            settle();
        }
        ByteBuf effects = Unpooled.buffer();
        writer.accept(effects);
        store.apply(new Position(1, store.position().sequence() + 1), effects, false);
    }

    void settle() {
        store.flush();
        runJobs();
    }

    void runJobs() {
        for (int steps = 0; steps < 1_000 && !jobs.isEmpty(); steps++) {
            jobs.runNext();
        }
        assertThat(jobs.size()).isZero();
    }

    List<String> faults() throws IOException {
        List<String> faults = new ArrayList<>();
        new Inspection(disk)
                .forEachPage((file, page, bytes) -> assertThat(bytes).isNotNull(), faults::add);
        return faults;
    }
}
