package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.testsupport.GssCaller;
import org.ftnfs.testsupport.Seeds;
import org.ietf.jgss.GSSException;
import org.junit.jupiter.params.provider.MethodSource;

class GssFuzzTest {
    private static final FakeKeys KEYS = new FakeKeys("ann@TEST");
    private static final InetSocketAddress CLIENT = new InetSocketAddress(InetAddress.getLoopbackAddress(), 700);
    private static final int CREDENTIAL_END = 68;

    private final MemoryConnection connection = new MemoryConnection(CLIENT);
    private final GssStage stage = new GssStage(
            new GssContexts(
                    FakeKeys::accept, 4, new HandshakeQueue(Runnable::run), Runnable::run, () -> 0, (a, b) -> {}),
            (a, b) -> {});

    static Stream<byte[]> calls() throws GSSException, RpcException {
        GssCaller caller = new GssFuzzTest().newContext();
        List<ByteBuf> calls = new ArrayList<>(List.of(Unpooled.wrappedBuffer(GssCaller.init(1, 1, KEYS.token()))));
        for (int service = 1; service <= 3; service++) {
            var header = new GssCaller.Header(1, 1, 1, 0, GssCaller.DATA, 5, service);
            calls.add(Unpooled.wrappedBuffer(caller.call(header, new byte[8])));
        }
        return Seeds.ofBuffers(calls.toArray(ByteBuf[]::new));
    }

    /** Each input is also tried with a live handle and a right signature, so that it gets to the later checks. */
    @MethodSource("calls")
    @FuzzTest
    void aCallIsRefusedAnsweredOrOpenedAndItsBufferIsFreed(byte[] input) throws GSSException, RpcException {
        byte[] good = newContext().call(new GssCaller.Header(1, 1, 1, 0, GssCaller.DATA, 5, 1), new byte[0]);
        run(input);
        if (input.length >= good.length) {
            ByteBuf signed = Unpooled.copiedBuffer(input);
            signed.setBytes(CREDENTIAL_END - 16, good, CREDENTIAL_END - 16, 16);
            signed.setBytes(CREDENTIAL_END + 8, KEYS.sign(ByteBufUtil.getBytes(signed, 0, CREDENTIAL_END)));
            run(signed.array());
        }
    }

    private void run(byte[] input) {
        ByteBuf record = Unpooled.copiedBuffer(input);
        if (RpcCall.flavorIn(record) != SecurityFlavor.RPCSEC_GSS) {
            return;
        }
        try {
            RpcCall call = stage.open(record, CLIENT);
            if (call.answer == null) {
                assertThat(call.credentials().principal()).isEqualTo(KEYS.principal());
                call.release();
            } else {
                call.answer.give(connection, RpcConnection::drop);
            }
        } catch (RpcException refused) {
            record.release();
        }
        assertThat(record.refCnt()).isZero();
    }

    private GssCaller newContext() throws GSSException, RpcException {
        RpcCall init = stage.open(Unpooled.wrappedBuffer(GssCaller.init(1, 1, KEYS.token())), CLIENT);
        init.answer.give(connection, RpcConnection::drop);
        ByteBuf reply = Unpooled.buffer();
        RpcReply.encodeSuccessHeader(reply, 0, init.protection.verifier());
        return new GssCaller(
                KEYS,
                ByteBufUtil.getBytes(
                        reply.writeBytes(connection.replies().remove(0).result())));
    }
}
