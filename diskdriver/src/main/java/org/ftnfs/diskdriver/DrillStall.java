package org.ftnfs.diskdriver;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Lets the drill stall the disks of its own nodes, which nothing outside the process can do without root. */
final class DrillStall {
    private static final @Nullable String FILE = System.getenv("FTNFS_DRILL_STALL_FILE");

    private DrillStall() {}

    /** Blocks for as long as the drill's file exists. */
    static void await() {
        while (FILE != null && Files.exists(Path.of(FILE))) {
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
        }
    }
}
