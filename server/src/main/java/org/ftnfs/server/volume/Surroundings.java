package org.ftnfs.server.volume;

import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;

/**
 * All that a volume knows of its machine.
 *
 * @param loop runs a task later, on the volume's thread
 * @param wallClock nanoseconds since 1970
 */
public record Surroundings(
        Disk disk,
        DiskDriver driver,
        Executor loop,
        LongSupplier nanoClock,
        LongSupplier wallClock,
        RandomGenerator random) {}
