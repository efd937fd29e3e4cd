package org.ftnfs.server.preflight;

import java.io.IOException;
import java.nio.file.Path;
import org.apiguardian.api.API;
import org.ftnfs.diskdriver.FileSharedMemory;
import org.ftnfs.diskdriver.MemoryLogFile;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Checks the directory of the memory log before a start, and afterwards warns if a log is missing or left over. */
@API(status = API.Status.INTERNAL)
public final class MemoryLogs {
    private static final Logger LOG = LoggerFactory.getLogger(MemoryLogs.class);

    private MemoryLogs() {}

    /** A machine without the usual place still serves, but a place that the operator chose must be usable. */
    public static void checkPlace(ServerOptions options) throws StartupException {
        Path place = options.memoryLog();
        if (place != null && !place.equals(MemoryLogFile.DEFAULT_PLACE)) {
            try {
                FileSharedMemory.roomIn(place);
            } catch (IOException e) {
                throw new StartupException(e.getMessage() + "; give --memory-log a directory on a tmpfs, or off", e);
            }
        }
    }

    public static void report(ServerOptions options, FileSharedMemory memory, long logBytes) throws IOException {
        Path place = options.memoryLog();
        if (place != null && logBytes == 0) {
            LOG.warn("Running without a memory log, so a kill of this process loses what is not on its disk. "
                    + "Make room in " + place + " or set --memory-log, and restart.");
        }
        for (Path other : memory.othersIn(place == null ? MemoryLogFile.DEFAULT_PLACE : place)) {
            LOG.warn(
                    "The memory log {} belongs to another copy or an earlier state of this directory, and was not "
                            + "replayed. It may hold changes that no disk has; see ftnfs doctor.",
                    other);
        }
    }
}
