package org.ftnfs.fuzz;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Random;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.MemoryDisk;

/** A disk in memory and a queue of tasks, which run only when the test says so. */
public final class Machine implements DiskDriver, Executor {
    /** So small that a few steps evict pages and keys, and fill segments. */
    public static final StoreOptions TINY =
            new StoreOptions(640 << 10, 16 << 10, Duration.ofSeconds(5), 32 << 10, 2, 64 << 10);

    private static final int MAX_TASKS = 1_000_000;

    public final Random random = new Random(1);
    public final MemoryDisk disk = new MemoryDisk(random);
    private final ArrayDeque<Runnable> tasks = new ArrayDeque<>();
    private long nanos;

    public long nanos() {
        return ++nanos;
    }

    @Override
    public <T> void submit(Lane lane, Job<T> job, Consumer<T> onDone) {
        execute(() -> {
            try {
                onDone.accept(job.run(disk));
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
    }

    @Override
    public void execute(Runnable task) {
        tasks.add(task);
    }

    public void runUntilIdle() {
        for (int done = 0; !tasks.isEmpty(); done++) {
            if (done == MAX_TASKS) {
                throw new AssertionError("the work never ends");
            }
            tasks.remove().run();
        }
    }

    public void cutPower() {
        tasks.clear();
        disk.crash();
    }
}
