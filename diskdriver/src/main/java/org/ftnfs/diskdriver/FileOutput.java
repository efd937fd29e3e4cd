package org.ftnfs.diskdriver;

import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileStore;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** A file that a {@link FileDisk} writes. Aligned writes go past the host's cache where that is allowed. */
final class FileOutput implements Disk.Output {
    /** What the new files of one directory share. */
    static final class Directory {
        private final Path path;
        private final LongConsumer onWrite;
        private final DirectWriter writer;
        private final AtomicLong created = new AtomicLong();

        /** The names of this many of the created files are durable, so files made together share one sync. */
        private final AtomicLong namesSynced = new AtomicLong();

        Directory(Path path, LongConsumer onWrite) {
            this.path = path;
            this.onWrite = onWrite;
            writer = new DirectWriter(onWrite);
        }

        private void syncNames(long throughSerial) throws IOException {
            if (namesSynced.get() < throughSerial) {
                long covered = created.get();
                FileDisk.syncDirectory(path);
                namesSynced.accumulateAndGet(covered, Math::max);
            }
        }
    }

    private final Directory directory;
    private final IoWatch watch;
    private final FileChannel channel;
    private final @Nullable FileChannel direct;
    private final long serial;
    private final long recycledBytes;
    private boolean hasStartedWrites;

    FileOutput(Directory directory, Path file, FileStore store, IoWatch watch, OpenOption... access)
            throws IOException {
        this.directory = directory;
        this.watch = watch;
        channel = FileChannel.open(file, access);
        recycledBytes = channel.size();
        serial = directory.created.incrementAndGet();
        direct = DirectIo.open(file, store, WRITE);
    }

    @Override
    public void write(long offset, ByteBuffer... buffers) throws IOException {
        watch.run(() -> {
            finishWrites();
            if (direct != null && buffers.length == 1 && DirectIo.isAligned(offset, buffers[0])) {
                writeInPlace(direct, offset, buffers[0]);
            } else {
                start(offset, buffers);
                finishWrites();
            }
        });
    }

    @Override
    public void startWrite(long offset, ByteBuffer... buffers) throws IOException {
        watch.run(() -> start(offset, buffers));
    }

    @Override
    public long recycledBytes() {
        return recycledBytes;
    }

    @Override
    public void sync() throws IOException {
        watch.run(() -> {
            finishWrites();
            channel.force(false);
            directory.syncNames(serial);
        });
    }

    @Override
    public void close() throws IOException {
        try (channel;
                direct) {
            finishWrites();
        }
    }

    private void writeInPlace(FileChannel target, long offset, ByteBuffer aligned) throws IOException {
        directory.onWrite.accept(aligned.remaining());
        for (long at = offset; aligned.hasRemaining(); ) {
            at += target.write(aligned, at);
        }
    }

    private void start(long offset, ByteBuffer... buffers) throws IOException {
        long bytes = DirectIo.remaining(buffers);
        if (direct != null && DirectIo.isAligned(offset, bytes)) {
            hasStartedWrites = true;
            directory.writer.start(direct, offset, buffers);
        } else {
            finishWrites();
            FileDisk.writeFully(channel.position(offset), buffers);
            directory.onWrite.accept(bytes);
        }
    }

    private void finishWrites() throws IOException {
        if (hasStartedWrites) {
            directory.writer.finish();
            hasStartedWrites = false;
        }
    }
}
