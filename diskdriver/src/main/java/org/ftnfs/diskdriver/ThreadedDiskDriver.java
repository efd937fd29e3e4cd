package org.ftnfs.diskdriver;

import java.io.IOException;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** The production driver: a few threads for reads, and one for each other lane. */
public final class ThreadedDiskDriver implements DiskDriver {
    private static final int READ_THREADS = 8;

    private final Disk disk;
    private final Executor owner;
    private final Consumer<Throwable> onFatal;
    private final Map<Lane, ExecutorService> lanes = new EnumMap<>(Lane.class);
    private volatile boolean halted;

    /** Results go to {@code owner}; {@code onFatal} is called on the thread that failed. */
    public ThreadedDiskDriver(Disk disk, Executor owner, Consumer<Throwable> onFatal) {
        this.disk = disk;
        this.owner = owner;
        this.onFatal = onFatal;
        for (Lane lane : Lane.values()) {
            lanes.put(lane, Executors.newFixedThreadPool(lane == Lane.READ ? READ_THREADS : 1, task -> {
                Thread thread = new Thread(task, "disk-" + lane.name().toLowerCase(Locale.ROOT));
                thread.setDaemon(true);
                return thread;
            }));
        }
    }

    @Override
    public <T> void submit(Lane lane, Job<T> job, Consumer<T> onDone) {
        if (!halted) {
            Objects.requireNonNull(lanes.get(lane)).execute(() -> run(job, onDone));
        }
    }

    private <T> void run(Job<T> job, Consumer<T> onDone) {
        if (halted) {
            return;
        }
        try {
            T result = job.run(disk);
            owner.execute(() -> onDone.accept(result));
        } catch (IOException | RuntimeException | Error e) {
            halted = true;
            onFatal.accept(e);
        }
    }

    /** Starts no more jobs, and tells whether the running ones ended in time. */
    public boolean halt(long timeoutMillis) throws InterruptedException {
        halted = true;
        boolean ended = true;
        for (ExecutorService lane : lanes.values()) {
            lane.shutdown();
            ended &= lane.awaitTermination(timeoutMillis, TimeUnit.MILLISECONDS);
        }
        return ended;
    }
}
