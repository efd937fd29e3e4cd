package org.ftnfs.protocol.nfs;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.function.Function;
import java.util.stream.Stream;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.params.provider.MethodSource;

class NfsCodecFuzzTest {
    static Stream<byte[]> calls() {
        Stream<Request> nfs = NfsCodecTest.exchanges().stream().map(NfsCodecTest.Exchange::call);
        Stream<Request> mount = Stream.of(new MountCall(MountProcedure.MNT, Bytes.of("/export")));
        return Seeds.ofBuffers(Stream.concat(nfs, mount)
                .map(request -> {
                    ByteBuf record = Unpooled.buffer();
                    RpcCall.encodeHeader(record, 1, Credentials.sys(1, 2, 3, 4), request);
                    return record.writeBytes(request.toByteArray());
                })
                .toArray(ByteBuf[]::new));
    }

    static Stream<byte[]> replies() {
        return Seeds.ofBuffers(NfsCodecTest.exchanges().stream()
                .map(exchange -> {
                    ByteBuf record = Unpooled.buffer();
                    RpcReply.encodeSuccessHeader(record, 1);
                    return record.writeBytes(exchange.result().toByteArray());
                })
                .toArray(ByteBuf[]::new));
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
