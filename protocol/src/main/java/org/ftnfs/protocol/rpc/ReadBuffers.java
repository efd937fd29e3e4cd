package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.util.concurrent.FastThreadLocal;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * Gives a thread the same few buffers to read sockets into, so that they stay in the processor's cache. Netty's
 * allocator hands out its memory in rotation, and the kernel's copy into cold memory takes twice as long.
 */
final class ReadBuffers {
    static final int MAX_KEPT = 32;

    private static final FastThreadLocal<ReadBuffers> OF_THREAD = new FastThreadLocal<>() {
        @Override
        protected ReadBuffers initialValue() {
            return new ReadBuffers();
        }
    };

    /** This list holds one reference to each buffer, so a buffer with no other is free. */
    private final List<ByteBuf> kept = new ArrayList<>();

    static ReadBuffers ofThisThread() {
        return OF_THREAD.get();
    }

    /** Returns an empty buffer of {@link RecordReader#READ_BYTES}, which the caller must release. */
    ByteBuf take(ByteBufAllocator whenAllAreInUse) {
        for (ByteBuf buffer : kept) {
            if (buffer.refCnt() == 1) {
                return buffer.retain().clear();
            }
        }
        if (kept.size() == MAX_KEPT) {
            return whenAllAreInUse.ioBuffer(RecordReader.READ_BYTES);
        }
        ByteBuf buffer = Unpooled.wrappedBuffer(ByteBuffer.allocateDirect(RecordReader.READ_BYTES));
        kept.add(buffer);
        return buffer.retain().clear();
    }
}
