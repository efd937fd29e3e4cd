package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import org.dcache.oncrpc4j.rpc.OncRpcClient;
import org.dcache.oncrpc4j.rpc.OncRpcProgram;
import org.dcache.oncrpc4j.rpc.OncRpcSvc;
import org.dcache.oncrpc4j.rpc.OncRpcSvcBuilder;
import org.dcache.oncrpc4j.rpc.RpcAuthTypeUnix;
import org.dcache.oncrpc4j.rpc.net.IpProtocolType;
import org.dcache.oncrpc4j.xdr.XdrOpaque;
import org.dcache.oncrpc4j.xdr.XdrVoid;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.client.BlockingRpc;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Our client and our server share their framing and their headers, so a mistake in those would cancel out between them.
 * Here each of them talks to oncrpc4j, which frames, encodes and decodes every byte of its side by itself.
 */
@Timeout(60)
class OncRpc4jInteropTest {
    private static final int PROGRAM = 400_123;
    private static final int VERSION = 3;
    private static final int ECHO = 1;
    private static final int MAX_BYTES = 1 << 20;

    /** These need each amount of padding, and the largest take many reads. */
    private static final int[] SIZES = {0, 1, 2, 3, 4, 4097, 70_001, MAX_BYTES};

    private static final Credentials CALLER = Credentials.sys(5, 6, 7, 8);

    private final List<Credentials> callers = new CopyOnWriteArrayList<>();

    @Test
    void itsClientUnderstandsOurServer() throws IOException {
        Map<Integer, RpcError> refusals = Map.of(
                2, RpcError.PROG_UNAVAIL,
                3, RpcError.PROC_UNAVAIL,
                4, RpcError.GARBAGE_ARGS,
                5, RpcError.programMismatch(3, 4));
        EventLoopGroup group = Transport.newLoop("test", true);
        RpcServer server = new RpcServer(group.next(), RpcLimits.DEFAULT, (connection, call) -> {
            if (call.program() == PROGRAM && call.version() == VERSION && call.procedure() == ECHO) {
                callers.add(call.credentials());
                Bytes data = Xdr.readBytes(call.arguments(), MAX_BYTES);
                connection.reply(call, out -> Xdr.writeBytes(out, data));
            } else {
                connection.reject(call, refusals.getOrDefault(call.procedure(), RpcError.SYSTEM_ERR));
            }
        });
        InetSocketAddress address = server.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), false)
                .join();
        try (OncRpcClient client = OncRpcClient.newBuilder().withTCP().build(address)) {
            var credentials = new RpcAuthTypeUnix(5, 6, new int[] {7, 8}, 99, "some-host");
            var rpc = new org.dcache.oncrpc4j.rpc.RpcCall(PROGRAM, VERSION, credentials, client.connect());
            for (int size : SIZES) {
                XdrOpaque echoed = new XdrOpaque();
                rpc.call(ECHO, new XdrOpaque(randomBytes(size)), echoed);
                assertThat(echoed.getOpaque()).isEqualTo(randomBytes(size));
            }
            refusals.forEach((procedure, error) -> assertThatThrownBy(
                            () -> rpc.call(procedure, XdrVoid.XDR_VOID, XdrVoid.XDR_VOID))
                    .hasMessageContaining(error.kind().name()));
        } finally {
            group.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
        }
        assertThat(callers).hasSize(SIZES.length).containsOnly(CALLER);
    }

    @Test
    void itsServerUnderstandsOurClient() throws IOException {
        OncRpcSvc server = new OncRpcSvcBuilder()
                .withTCP()
                .withBindAddress(InetAddress.getLoopbackAddress().getHostAddress())
                .withPort(0)
                .withoutAutoPublish()
                .withSameThreadIoStrategy()
                .withRpcService(new OncRpcProgram(PROGRAM, VERSION), this::echo)
                .build();
        server.start();
        try (var rpc = new BlockingRpc(server.getInetSocketAddress(IpProtocolType.TCP), Duration.ofSeconds(30))) {
            for (int size : SIZES) {
                Bytes data = Bytes.wrap(randomBytes(size));
                Request request = Request.raw(PROGRAM, VERSION, ECHO, out -> Xdr.writeBytes(out, data));
                Bytes echoed = rpc.call(rpc.nextXid(), CALLER, request, in -> Xdr.readBytes(in, MAX_BYTES));
                assertThat(echoed).isEqualTo(data);
            }
            Request unknown = Request.raw(PROGRAM, VERSION, ECHO + 1, out -> {});
            assertThatThrownBy(() -> rpc.call(rpc.nextXid(), CALLER, unknown, in -> in))
                    .hasMessage("the call was refused with PROG_MISMATCH 3..4");
        } finally {
            server.stop();
        }
        assertThat(callers).hasSize(SIZES.length).containsOnly(CALLER);
    }

    private void echo(org.dcache.oncrpc4j.rpc.RpcCall call) throws IOException {
        if (call.getProcedure() != ECHO) {
            call.failProgramMismatch(3, 4);
            return;
        }
        var unix = (RpcAuthTypeUnix) call.getCredential();
        callers.add(Credentials.sys(unix.uid(), unix.gid(), unix.gids()[0], unix.gids()[1]));
        XdrOpaque data = new XdrOpaque();
        call.retrieveCall(data);
        call.reply(data);
    }

    private static byte[] randomBytes(int size) {
        byte[] bytes = new byte[size];
        new Random(size).nextBytes(bytes);
        return bytes;
    }
}
