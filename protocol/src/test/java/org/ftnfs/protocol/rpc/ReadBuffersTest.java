package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReadBuffersTest {
    private final ReadBuffers buffers = new ReadBuffers();
    private final UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(true);

    @Test
    void aBufferIsReusedOnlyAfterItsLastSliceIsReleased() {
        ByteBuf first = buffers.take(allocator).writeInt(1);
        ByteBuf slice = first.readRetainedSlice(Integer.BYTES);
        first.release();

        buffers.take(allocator).writeInt(2).release();
        assertThat(slice.readInt()).isOne();
        slice.release();

        assertThat(buffers.take(allocator)).isSameAs(first);
        assertThat(first.writableBytes()).isEqualTo(RecordReader.READ_BYTES);
    }

    @Test
    void onlyAFewBuffersAreKeptAfterABurst() {
        List<ByteBuf> burst = IntStream.range(0, 100)
                .mapToObj(i -> buffers.take(allocator).writeInt(i))
                .toList();

        assertThat(burst.stream().map(ByteBuf::readInt))
                .containsExactlyElementsOf(IntStream.range(0, 100).boxed().toList());
        burst.forEach(ByteBuf::release);
        assertThat(burst).filteredOn(buffer -> buffer.refCnt() > 0).hasSize(ReadBuffers.MAX_KEPT);
    }
}
