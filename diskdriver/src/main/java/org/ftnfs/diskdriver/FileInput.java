package org.ftnfs.diskdriver;

import static java.nio.file.StandardOpenOption.READ;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileStore;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.concurrent.locks.LockSupport;

/** Reads the files of a {@link FileDisk}. Long aligned reads go past the host's cache where that is allowed. */
final class FileInput {
    private static final int TRIES = 3;
    private static final long PAUSE_NANOS = 50_000_000;

    private final FileStore store;
    private final IoWatch watch;

    FileInput(FileStore store, IoWatch watch) {
        this.store = store;
        this.watch = watch;
    }

    void read(Path file, long offset, ByteBuffer[] into) throws IOException {
        long end = offset + DirectIo.remaining(into);
        for (int tries = 1; ; tries++) {
            try {
                watch.run(() -> readUpTo(file, end, into));
                return;
            } catch (IOException e) {
                // Unlike a failed sync, a failed read may pass: a path flaps, or descriptors run out.
                if (tries == TRIES || e instanceof NoSuchFileException) {
                    throw e;
                }
                LockSupport.parkNanos(PAUSE_NANOS);
            }
        }
    }

    /** The room that is left in the buffers tells where to go on, also after a short or a failed read. */
    private void readUpTo(Path file, long end, ByteBuffer[] into) throws IOException {
        long offset = end - DirectIo.remaining(into);
        try (FileChannel direct = DirectIo.suitsRead(offset, into) ? DirectIo.open(file, store, READ) : null) {
            offset += direct == null ? 0 : Math.max(0, direct.position(offset).read(into));
        }
        if (offset < end) {
            try (FileChannel channel = FileChannel.open(file, READ)) {
                for (long count = 0; offset < end && count >= 0; offset += count) {
                    count = into.length == 1
                            ? channel.read(into[0], offset)
                            : channel.position(offset).read(into);
                }
            }
        }
    }
}
