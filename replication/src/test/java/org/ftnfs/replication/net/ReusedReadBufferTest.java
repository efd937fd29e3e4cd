package org.ftnfs.replication.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.RecvByteBufAllocator;
import org.junit.jupiter.api.Test;

class ReusedReadBufferTest {
    private final RecvByteBufAllocator.ExtendedHandle reads = new ReusedReadBuffer().newHandle();

    @Test
    void theBufferIsReusedOnlyAfterItsLastMessageIsReleased() {
        ByteBuf first = next().writeInt(1);
        ByteBuf message = first.readRetainedSlice(Integer.BYTES);
        first.release();

        next().writeInt(2).release();
        assertThat(message.readInt()).isOne();
        message.release();

        assertThat(next()).isSameAs(first);
        assertThat(first.writerIndex()).isZero();
    }

    @Test
    void theBufferGrowsToItsLimitWhileReadsFillIt() {
        assertThat(read(100)).isEqualTo(ReusedReadBuffer.MIN_BYTES);
        assertThat(read(100)).isEqualTo(ReusedReadBuffer.MIN_BYTES);

        for (int i = 0; i < 20; i++) {
            read(Integer.MAX_VALUE);
        }

        assertThat(read(100)).isEqualTo(ReusedReadBuffer.MAX_BYTES);
    }

    /** Returns the size of the buffer that the read was given. */
    private int read(int arrivedBytes) {
        ByteBuf buffer = next();
        int room = buffer.writableBytes();
        reads.lastBytesRead(Math.min(arrivedBytes, room));
        buffer.release();
        return room;
    }

    private ByteBuf next() {
        return reads.allocate(ByteBufAllocator.DEFAULT);
    }
}
