package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.ftnfs.protocol.portmap.Mapping;
import org.ftnfs.protocol.portmap.Netid;
import org.ftnfs.protocol.portmap.Portmapper;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.params.provider.MethodSource;

class RpcFuzzTest {
    private static final String TOO_LONG = "too long";

    static Stream<byte[]> streams() {
        return Seeds.ofBuffers(Unpooled.copyInt(0x8000_0004, 1, 4, 2, 0, 0x8000_0008, 3, 4, 0x8000_0000, 0x8000_0009));
    }

    /** Each procedure of versions 2 to 4, with arguments that serve as a mapping of either form. */
    static Stream<byte[]> portmapCalls() {
        return Seeds.ofBuffers(IntStream.range(0, 3 * 13)
                .mapToObj(n -> Unpooled.copiedBuffer(
                        Unpooled.copyInt(1, 0, 2, 100_000, 2 + n % 3, n / 3, 0, 0, 0, 0),
                        Unpooled.copyInt(100_003, 3, 3, 0x7463_7000, 0, 0)))
                .toArray(ByteBuf[]::new));
    }

    @MethodSource("streams")
    @FuzzTest
    void aStreamGivesTheSameRecordsHoweverItIsCut(byte[] stream) {
        List<String> whole = records(stream, stream.length);
        assertThat(records(stream, 1)).isEqualTo(whole);
        assertThat(records(stream, 7)).isEqualTo(whole);
    }

    private static List<String> records(byte[] stream, int readBytes) {
        RecordReader reader = new RecordReader(UnpooledByteBufAllocator.DEFAULT);
        ByteBuf in = Unpooled.copiedBuffer(stream);
        List<String> records = new ArrayList<>();
        try {
            while (in.isReadable()) {
                reader.add(in.readRetainedSlice(Math.min(readBytes, in.readableBytes())));
                for (ByteBuf record = reader.next(); record != null; record = reader.next()) {
                    records.add(ByteBufUtil.hexDump(record));
                    record.release();
                }
            }
        } catch (XdrException e) {
            records.add(TOO_LONG);
        }
        reader.release();
        assertThat(in.refCnt()).as("references to the input").isOne();
        return records;
    }

    @MethodSource("portmapCalls")
    @FuzzTest
    void thePortmapperEndsEachCallOnce(byte[] record) {
        RpcCall call;
        try {
            call = RpcCall.decode(Unpooled.wrappedBuffer(record));
        } catch (RpcException | XdrException refused) {
            return;
        }
        MemoryConnection connection =
                new MemoryConnection(new InetSocketAddress(InetAddress.getLoopbackAddress(), 700));
        new Portmapper(List.of(new Mapping(100_003, 3, Netid.TCP, 2049))).onCall(connection, call);
        assertThat(connection.replies().size() + connection.refusals().size()).isOne();
    }
}
