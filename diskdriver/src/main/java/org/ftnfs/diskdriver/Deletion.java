package org.ftnfs.diskdriver;

import static java.nio.file.StandardOpenOption.READ;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Deletes files, and leaves the freeing of their blocks to another thread. That can take as long as a checkpoint, and
 * writers would wait for both. The host frees the blocks at the last close.
 */
final class Deletion {
    /** A disk with less free space gets its blocks back before the deletion returns, since calls may wait for them. */
    static final long MIN_FREE_BYTES = 4L << 30;

    private static final int MAX_WAITING = 64;
    private static final Executor CLOSER = new ThreadPoolExecutor(
            0,
            1,
            1,
            TimeUnit.SECONDS,
            new ArrayBlockingQueue<>(MAX_WAITING),
            task -> {
                Thread thread = new Thread(task, "disk-free");
                thread.setDaemon(true);
                return thread;
            },
            new ThreadPoolExecutor.CallerRunsPolicy());

    private Deletion() {}

    /** A file that is missing is no fault. */
    static void delete(Path file, long freeBytes) throws IOException {
        try {
            if (freeBytes < MIN_FREE_BYTES) {
                Files.delete(file);
                return;
            }
            FileChannel last = FileChannel.open(file, READ);
            try {
                Files.delete(file);
            } finally {
                CLOSER.execute(() -> close(last));
            }
        } catch (NoSuchFileException ignored) {
            // It was never written, or has just been recycled.
        }
    }

    private static void close(FileChannel channel) {
        try {
            channel.close();
        } catch (IOException ignored) {
            // Nothing was written through it.
        }
    }
}
