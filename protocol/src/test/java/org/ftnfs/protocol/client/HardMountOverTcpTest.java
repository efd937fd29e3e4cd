package org.ftnfs.protocol.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.protocol.client.HardMount.Reply;
import org.ftnfs.protocol.client.ScriptedServer.Peer;
import org.ftnfs.protocol.rpc.ConnectOptions;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcChannel;
import org.ftnfs.protocol.rpc.TcpConnector;
import org.ftnfs.protocol.xdr.Xdr;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class HardMountOverTcpTest {
    private static final int XID = 77;
    private static final Duration LONG = Duration.ofSeconds(30);
    private static final ConnectOptions PATIENT = ConnectOptions.of(LONG);
    private static final ResendPolicy POLICY = ResendPolicy.of(LONG, Duration.ofMillis(10));

    @Test
    void resendsTheSameBytesFromTheSamePortAfterAClose() throws IOException {
        try (ScriptedServer server = new ScriptedServer();
                HardMount mount = HardMount.overTcp(server.address(), PATIENT.keepingPort())) {
            CompletableFuture<Reply<Integer>> call = send(mount, POLICY);
            Peer first = server.accept();
            byte[] sent = first.readCall();
            assertThat(sent).asString().contains("some-host");
            first.socket().close();

            Peer second = server.accept();
            assertThat(second.socket().getPort()).isEqualTo(first.socket().getPort());
            assertThat(second.readCall()).isEqualTo(sent);
            second.reply(XID, 42);
            assertThat(RpcChannel.await(call)).isEqualTo(new Reply<>(42, true));
        }
    }

    @Test
    void leavesASilentConnectionAndResendsOnANewOne() throws IOException {
        try (ScriptedServer server = new ScriptedServer();
                HardMount mount =
                        HardMount.overTcp(server.address(), PATIENT.withReplyTimeout(Duration.ofSeconds(1)))) {
            CompletableFuture<Reply<Integer>> call = send(mount, POLICY);
            Peer first = server.accept();
            byte[] sent = first.readCall();
            assertThat(first.socket().getInputStream().read()).isEqualTo(-1);

            Peer second = server.accept();
            assertThat(second.readCall()).isEqualTo(sent);
            second.reply(XID, 42);
            assertThat(RpcChannel.await(call).result()).isEqualTo(42);
        }
    }

    @Test
    void aDeadlineEndsTheWaitForAReply() throws IOException {
        try (ScriptedServer server = new ScriptedServer();
                HardMount mount = HardMount.overTcp(server.address(), ConnectOptions.of(Duration.ofHours(1)))) {
            ResendPolicy policy = POLICY.withLimit(Duration.ofMillis(50)).withLimitAsDeadline();
            assertThatIOException()
                    .isThrownBy(() -> RpcChannel.await(send(mount, policy)))
                    .isInstanceOf(SocketTimeoutException.class);
        }
    }

    @Test
    void saysPlainlyThatAConnectionWasRefused() throws IOException {
        // A socket that is bound but does not listen refuses connections, and keeps other processes off its port.
        try (Socket bound = new Socket()) {
            bound.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
            try (HardMount mount = HardMount.overTcp((InetSocketAddress) bound.getLocalSocketAddress(), PATIENT)) {
                IOException failure =
                        assertThatIOException().isThrownBy(mount::connect).actual();
                assertThat(TcpConnector.reason(failure)).isEqualTo("Connection refused");
            }
        }
    }

    private static CompletableFuture<Reply<Integer>> send(HardMount mount, ResendPolicy policy) {
        Request request = Request.raw(7, 1, 2, out -> out.writeInt(3));
        return mount.send(XID, Credentials.sys(5, 6, 7).withMachineName("some-host"), request, Xdr::readInt, policy);
    }
}
