package org.ftnfs.replication.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Has one connection read into the same buffer whenever no message still uses it, so that the buffer stays in the
 * processor's cache. The buffer grows to what the reads need.
 */
final class ReusedReadBuffer extends DefaultMaxMessagesRecvByteBufAllocator {
    static final int MIN_BYTES = 2 << 10;
    static final int MAX_BYTES = 256 << 10;

    private int bytes = MIN_BYTES;

    /** This field holds one reference to the buffer, so the buffer is free if it has no other. */
    private @Nullable ByteBuf kept;

    @Override
    public ExtendedHandle newHandle() {
        return new MaxMessageHandle() {
            @Override
            public int guess() {
                return bytes;
            }

            @Override
            public ByteBuf allocate(ByteBufAllocator allocator) {
                if (kept == null || kept.capacity() < bytes) {
                    kept = Unpooled.wrappedBuffer(ByteBuffer.allocateDirect(bytes));
                }
                return kept.refCnt() == 1 ? kept.retain().clear() : allocator.ioBuffer(bytes);
            }

            @Override
            public void lastBytesRead(int count) {
                if (count >= bytes) {
                    bytes = Math.min(4 * bytes, MAX_BYTES);
                }
                super.lastBytesRead(count);
            }
        };
    }
}
