package org.ftnfs.diskdriver;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.function.LongConsumer;

/** Copies buffers into aligned memory, and writes them with {@link DirectIo}. */
final class DirectWriter {
    private static final int STAGE_BYTES = 4 << 20;

    private final ByteBuffer stage = ByteBuffer.allocateDirect(STAGE_BYTES + DirectIo.BLOCK_BYTES)
            .alignedSlice(DirectIo.BLOCK_BYTES)
            .slice(0, STAGE_BYTES);
    private final LongConsumer onWrite;

    DirectWriter(LongConsumer onWrite) {
        this.onWrite = onWrite;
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
}
