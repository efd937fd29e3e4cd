package org.ftnfs.diskdriver;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.apiguardian.api.API;

/** The twin of {@link ThreadedDiskDriver} that has no threads. Its owner decides when each job runs. */
@API(status = API.Status.INTERNAL)
public final class SteppedDriver implements DiskDriver {
    /** Decides when a job runs and when it is answered. It must keep the order that {@link Lane} promises. */
    public interface Schedule {
        /** Arranges for {@code job} to be called, with the executor that is to deliver its answer. */
        void add(Lane lane, Consumer<Executor> job);
    }

    private final Disk disk;
    private final Schedule schedule;
    private final Consumer<IOException> onFatal;
    private boolean halted;

    /** Makes one task of each job and its answer. The task of a failed job throws {@link UncheckedIOException}. */
    public SteppedDriver(Disk disk, Executor tasks) {
        this(disk, (lane, job) -> tasks.execute(() -> job.accept(Runnable::run)), failure -> {
            throw new UncheckedIOException(failure);
        });
    }

    public SteppedDriver(Disk disk, Schedule schedule, Consumer<IOException> onFatal) {
        this.disk = disk;
        this.schedule = schedule;
        this.onFatal = onFatal;
    }

    @Override
    public <T> void submit(Lane lane, Job<T> job, Consumer<T> onDone) {
        schedule.add(lane, answers -> {
            if (halted) {
                return;
            }
            try {
                T result = job.run(disk);
                answers.execute(() -> onDone.accept(result));
            } catch (IOException e) {
                halted = true;
                onFatal.accept(e);
            }
        });
    }
}
