package org.ftnfs.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.portmap.Mapping;
import org.ftnfs.protocol.portmap.Netid;
import org.ftnfs.protocol.portmap.Portmapper;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RecordReader;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;
import org.junit.jupiter.params.provider.MethodSource;

class RpcFuzzTest {
    private static final String TOO_LONG = "too long";

    static Stream<byte[]> streams() {
        return Seeds.ofBuffers(Unpooled.copyInt(0x8000_0004, 1, 4, 2, 0, 0x8000_0008, 3, 4, 0x8000_0000, 0x8000_0009));
    }

    static Stream<byte[]> calls() {
        Stream<Request> mount = Stream.of(new MountCall(MountProcedure.MNT, Bytes.of("/export")));
        return Seeds.ofBuffers(Stream.concat(SampleCalls.ALL.stream(), mount)
                .map(request -> {
                    ByteBuf record = Unpooled.buffer();
                    RpcCall.encodeHeader(record, 1, Credentials.sys(1, 2, 3, 4), request);
                    return record.writeBytes(request.toByteArray());
                })
                .toArray(ByteBuf[]::new));
    }

    /** Each procedure of versions 2 to 4, with arguments that serve as a mapping of either form. */
    static Stream<byte[]> portmapCalls() {
        return Seeds.ofBuffers(IntStream.range(0, 3 * 13)
                .mapToObj(n -> Unpooled.copiedBuffer(
                        Unpooled.copyInt(1, 0, 2, 100_000, 2 + n % 3, n / 3, 0, 0, 0, 0),
                        Unpooled.copyInt(100_003, 3, 3, 0x7463_7000, 0, 0)))
                .toArray(ByteBuf[]::new));
    }

    static Stream<byte[]> replies() throws IOException {
        ServerFuzzTest.Session session = new ServerFuzzTest.Session();
        return Seeds.ofBuffers(SampleCalls.ALL.stream()
                .map(call -> {
                    ByteBuf record = Unpooled.buffer();
                    RpcReply.encodeSuccessHeader(record, 1);
                    return record.writeBytes(session.call(call).toByteArray());
                })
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

    @MethodSource("calls")
    @FuzzTest
    void aCallIsRefusedOrEncodesAgain(byte[] record) {
        RpcCall call;
        try {
            call = RpcCall.decode(Unpooled.wrappedBuffer(record));
        } catch (RpcException | XdrException refused) {
            return;
        }
        assertThat(call.credentials().groups()).hasSizeLessThanOrEqualTo(Credentials.MAX_GROUPS);
        NfsProcedure nfs = NfsProcedure.of(call.procedure());
        MountProcedure mount = MountProcedure.of(call.procedure());
        if (nfs != null) {
            assertStable(call.arguments(), nfs::decodeCall);
        }
        if (mount != null) {
            assertStable(call.arguments(), mount::decodeCall);
        }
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
        Answers answers = new Answers();
        new Portmapper(List.of(new Mapping(100_003, 3, Netid.TCP, 2049))).onCall(answers, call);
        assertThat(answers.replies.size() + answers.refusals.size()).isOne();
    }

    /** The Tee and the tester decode the replies of servers that may be broken. */
    @MethodSource("replies")
    @FuzzTest
    void aReplyIsRefusedOrEncodesAgain(byte[] record) {
        RpcReply reply;
        try {
            reply = RpcReply.decode(Unpooled.wrappedBuffer(record));
        } catch (XdrException refused) {
            return;
        }
        for (NfsProcedure procedure : NfsProcedure.values()) {
            assertStable(reply.result().slice(), procedure::decodeResult);
        }
        for (MountProcedure procedure : MountProcedure.values()) {
            assertStable(reply.result().slice(), procedure::decodeResult);
        }
    }

    private static void assertStable(ByteBuf in, Function<ByteBuf, ? extends Encodable> decoder) {
        int start = in.readerIndex();
        Encodable decoded;
        try {
            decoded = decoder.apply(in);
        } catch (XdrException refused) {
            return;
        }
        byte[] encoded = decoded.toByteArray();
        assertThat(encoded).hasSize(in.readerIndex() - start);
        assertThat(decoder.apply(Unpooled.wrappedBuffer(encoded))).isEqualTo(decoded);
    }
}
