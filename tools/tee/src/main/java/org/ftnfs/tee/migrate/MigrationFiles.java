package org.ftnfs.tee.migrate;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.ftnfs.tee.StateDirectory;
import org.jspecify.annotations.Nullable;

/** The files in the state directory through which a migration, its relay and the operator's commands work together. */
record MigrationFiles(Path root) {
    static final Duration POLL = Duration.ofMillis(20);

    Path status() {
        return root.resolve("migration.json");
    }

    /** The migration holds this lock for as long as it runs. */
    Path lock() {
        return root.resolve("migration.lock");
    }

    Path request() {
        return root.resolve("cutover-request.json");
    }

    /** The relay stays closed while this is locked. As a lock, it cannot outlast a migration that is killed. */
    Path hold() {
        return root.resolve("hold.lock");
    }

    static boolean isLocked(Path file) throws IOException {
        if (!Files.exists(file)) {
            return false;
        }
        try (FileChannel channel = tryLock(file)) {
            return channel == null;
        }
    }

    /** Waits, if only because {@link #isLocked} takes the lock for a moment. */
    static FileChannel lock(Path file, Duration patience, String messageIfTaken) throws IOException {
        long startNanos = System.nanoTime();
        for (FileChannel channel = tryLock(file); ; channel = tryLock(file)) {
            if (channel != null) {
                return channel;
            } else if (System.nanoTime() - startNanos > patience.toNanos()) {
                throw new IOException(messageIfTaken);
            }
            pause();
        }
    }

    static void pause() {
        LockSupport.parkNanos(POLL.toNanos());
    }

    private static @Nullable FileChannel tryLock(Path file) throws IOException {
        FileChannel channel = StateDirectory.openPrivate(file, StandardOpenOption.WRITE);
        boolean taken;
        try {
            taken = channel.tryLock() != null;
        } catch (OverlappingFileLockException heldByThisProcess) {
            taken = false;
        }
        if (!taken) {
            channel.close();
        }
        return taken ? channel : null;
    }
}
