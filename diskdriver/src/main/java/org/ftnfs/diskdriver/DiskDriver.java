package org.ftnfs.diskdriver;

import java.io.IOException;
import java.util.function.Consumer;

/**
 * Runs disk work away from the volume's thread. A job that throws is never retried and never answered: the driver
 * reports it as fatal, and the node stops. Callers bound the jobs they have in flight.
 */
public interface DiskDriver {
    /** Jobs of one lane run in order, except reads. */
    enum Lane {
        READ,
        JOURNAL,
        CHECKPOINT
    }

    interface Job<T> {
        T run(Disk disk) throws IOException;
    }

    /** Runs the job, then passes its result to {@code onDone} on the volume's thread. */
    <T> void submit(Lane lane, Job<T> job, Consumer<T> onDone);
}
