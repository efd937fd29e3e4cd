package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.ftnfs.protocol.xdr.XdrException;
import org.junit.jupiter.api.Test;

class RecordReaderTest {
    private final UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(true);
    private final RecordReader reader = new RecordReader(allocator);

    @Test
    void findsTheSameRecordsHoweverTheStreamIsCut() {
        Random random = new Random(1);
        List<byte[]> sent = new ArrayList<>();
        ByteBuf stream = Unpooled.buffer();
        for (int i = 0; i < 500; i++) {
            byte[] record = new byte[random.nextInt(1 << random.nextInt(15))];
            random.nextBytes(record);
            sent.add(record);
            int first = random.nextInt(record.length + 1);
            if (random.nextBoolean()) {
                stream.writeInt(first).writeBytes(record, 0, first);
            } else {
                first = 0;
            }
            stream.writeInt(RecordReader.LAST_FRAGMENT | (record.length - first))
                    .writeBytes(record, first, record.length - first);
        }
        List<byte[]> received = new ArrayList<>();
        while (stream.isReadable()) {
            int length = Math.min(stream.readableBytes(), 1 + random.nextInt(1 << random.nextInt(16)));
            reader.add(allocator.buffer().writeBytes(stream, length));
            for (ByteBuf record = reader.next(); record != null; record = reader.next()) {
                received.add(ByteBufUtil.getBytes(record));
                record.release();
            }
        }
        assertThat(received).containsExactlyElementsOf(sent);
        assertThat(allocator.metric().usedDirectMemory()).isZero();
    }

    @Test
    void refusesFragmentsThatAddUpToTooMuchBeforeTheyArrive() {
        reader.add(Unpooled.buffer().writeInt(1 << 20).writeZero(1 << 20).writeInt(4097));
        assertThatThrownBy(reader::next).isInstanceOf(XdrException.class);
        reader.release();
        assertThat(allocator.metric().usedDirectMemory()).isZero();
    }
}
