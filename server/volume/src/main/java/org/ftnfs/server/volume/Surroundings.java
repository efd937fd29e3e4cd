package org.ftnfs.server.volume;

import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.SharedMemory;

/**
 * All that a volume knows of its machine. The simulation passes fakes here, and so runs the same code.
 *
 * @param loop runs a task later, on the volume's thread
 * @param wallClock gives nanoseconds since 1970
 * @param memory holds the memory log
 */
public record Surroundings(
        Disk disk,
        DiskDriver driver,
        Executor loop,
        LongSupplier nanoClock,
        LongSupplier wallClock,
        RandomGenerator random,
        SharedMemory memory) {

    /** Describes a machine without a memory log. */
    public Surroundings(
            Disk disk,
            DiskDriver driver,
            Executor loop,
            LongSupplier nanoClock,
            LongSupplier wallClock,
            RandomGenerator random) {
        this(disk, driver, loop, nanoClock, wallClock, random, SharedMemory.NONE);
    }
}
