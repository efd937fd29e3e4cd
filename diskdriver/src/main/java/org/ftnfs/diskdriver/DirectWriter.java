package org.ftnfs.diskdriver;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileStore;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Writes past the host's page cache. The node has a cache of its own, and filling a second one costs more CPU time than
 * all else in a checkpoint.
 */
final class DirectWriter {
    private static final int BLOCK_BYTES = 4096;
    private static final int STAGE_BYTES = 4 << 20;

    private final ByteBuffer stage = ByteBuffer.allocateDirect(STAGE_BYTES + BLOCK_BYTES)
            .alignedSlice(BLOCK_BYTES)
            .slice(0, STAGE_BYTES);
    private final LongConsumer onWrite;

    DirectWriter(LongConsumer onWrite) {
        this.onWrite = onWrite;
    }

    /** Null if the file system cannot do it. */
    static @Nullable FileChannel open(Path file, FileStore store) {
        try {
            return BLOCK_BYTES % store.getBlockSize() == 0
                    ? FileChannel.open(file, StandardOpenOption.WRITE, direct())
                    : null;
        } catch (IOException | UnsupportedOperationException | ReflectiveOperationException e) {
            return null;
        }
    }

    static boolean isAligned(long offset, long bytes) {
        return offset % BLOCK_BYTES == 0 && bytes % BLOCK_BYTES == 0;
    }

    synchronized void write(FileChannel channel, long offset, ByteBuffer... buffers) throws IOException {
        long position = offset;
        stage.clear();
        for (ByteBuffer buffer : buffers) {
            while (buffer.hasRemaining()) {
                int count = Math.min(buffer.remaining(), stage.remaining());
                stage.put(stage.position(), buffer, buffer.position(), count).position(stage.position() + count);
                buffer.position(buffer.position() + count);
                if (!stage.hasRemaining()) {
                    position = drain(channel, position);
                }
            }
        }
        drain(channel, position);
    }

    private long drain(FileChannel channel, long offset) throws IOException {
        long position = offset;
        for (stage.flip(); stage.hasRemaining(); ) {
            int written = channel.write(stage, position);
            onWrite.accept(written);
            position += written;
        }
        stage.clear();
        return position;
    }

    /** The option is supported, but the compiler warns of its package whatever it is told. */
    private static OpenOption direct() throws ReflectiveOperationException {
        return (OpenOption) Class.forName("com.sun.nio.file.ExtendedOpenOption")
                .getField("DIRECT")
                .get(null);
    }
}
