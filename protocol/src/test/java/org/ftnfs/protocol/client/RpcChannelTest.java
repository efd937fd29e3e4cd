package org.ftnfs.protocol.client;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.client.ScriptedServer.Peer;
import org.ftnfs.protocol.rpc.ConnectOptions;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.DirectChannel;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcChannel;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.TcpConnector;
import org.ftnfs.protocol.rpc.UnknownXidException;
import org.ftnfs.protocol.xdr.Xdr;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Timeout(60)
class RpcChannelTest {
    private static final Request REQUEST = Request.raw(7, 1, 2, out -> out.writeInt(3));
    private static final ConnectOptions PATIENT = ConnectOptions.of(Duration.ofSeconds(30));

    enum Kind {
        EVENT_LOOP,
        DIRECT
    }

    private final EventLoopGroup group = Transport.newLoop("test", true);
    private final ScriptedServer server = new ScriptedServer();
    private RpcChannel channel;
    private Peer peer;

    RpcChannelTest() throws IOException {}

    @AfterEach
    void stop() throws IOException {
        channel.close();
        server.close();
        group.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
    }

    @ParameterizedTest
    @EnumSource
    void joinsTheFragmentsOfAReply(Kind kind) throws IOException {
        connect(kind);
        CompletableFuture<Integer> call = call(1);
        ByteBuf reply = Peer.success(peer.readXid()).writeInt(42);
        peer.writeFragment(reply.readSlice(3), false);
        peer.writeFragment(reply.readSlice(23), false);
        peer.writeFragment(reply, true);
        assertThat(RpcChannel.await(call)).isEqualTo(42);
    }

    @ParameterizedTest
    @EnumSource
    void staysOpenAfterARefusalOrAMalformedResult(Kind kind) throws IOException {
        connect(kind);
        CompletableFuture<Integer> refused = call(1);
        peer.refuse(peer.readXid(), RpcError.PROC_UNAVAIL);
        assertThat(failureOf(refused)).isInstanceOf(RpcException.class).hasMessageContaining("PROC_UNAVAIL");

        CompletableFuture<Integer> empty = call(2);
        peer.writeFragment(Peer.success(peer.readXid()), true);
        assertThat(failureOf(empty))
                .hasMessageStartingWith("the result is malformed")
                .matches(ResendPolicy::wasAnswered);

        CompletableFuture<Integer> good = call(3);
        peer.reply(peer.readXid(), 42);
        assertThat(RpcChannel.await(good)).isEqualTo(42);
    }

    @ParameterizedTest
    @EnumSource
    void failsACallWhoseConnectionEndsInsideTheReply(Kind kind) throws IOException {
        connect(kind);
        CompletableFuture<Integer> call = call(1);
        peer.writeFragment(Peer.success(peer.readXid()), false);
        peer.socket().close();
        assertThat(ResendPolicy.wasAnswered(failureOf(call))).isFalse();
        assertThat(channel.isOpen()).isFalse();
    }

    @ParameterizedTest
    @EnumSource
    void closingEndsAWait(Kind kind) throws IOException {
        connect(kind);
        CompletableFuture<Integer> call = call(1);
        peer.readCall();
        channel.close();
        assertThat(failureOf(call)).isNotInstanceOf(SocketTimeoutException.class);
    }

    @ParameterizedTest
    @EnumSource
    void closesAStreamThatIsNotRpc(Kind kind) throws IOException {
        connect(kind);
        CompletableFuture<Integer> call = call(1);
        peer.readCall();
        peer.write("HTTP/1.1 400 Bad Request\r\n".getBytes(US_ASCII));
        assertThat(failureOf(call)).hasMessageContaining("not RPC").matches(ResendPolicy::wasAnswered);
        assertThat(channel.isOpen()).isFalse();
    }

    @ParameterizedTest
    @EnumSource
    void aStrictChannelRefusesAnotherCallsReply(Kind kind) throws IOException {
        connect(kind);
        CompletableFuture<Integer> call = call(1);
        peer.reply(peer.readXid() + 1, 42);
        assertThat(failureOf(call)).isInstanceOf(UnknownXidException.class).matches(ResendPolicy::wasAnswered);
        assertThat(channel.isOpen()).isFalse();
    }

    @Test
    void matchesRepliesInAnyOrderAndDropsDuplicates() throws IOException {
        connect(PATIENT);
        CompletableFuture<Integer> first = call(1);
        CompletableFuture<Integer> second = call(2);
        assertThat(new int[] {peer.readXid(), peer.readXid()}).containsExactlyInAnyOrder(1, 2);
        peer.reply(2, 20);
        peer.reply(2, 21);
        peer.reply(1, 10);
        assertThat(RpcChannel.await(first)).isEqualTo(10);
        assertThat(RpcChannel.await(second)).isEqualTo(20);
    }

    @Test
    void dropsAReplyThatComesAfterItsTimeout() throws IOException {
        connect(PATIENT.withReplyTimeout(Duration.ofSeconds(1)));
        assertThat(failureOf(call(1))).isInstanceOf(SocketTimeoutException.class);
        peer.reply(peer.readXid(), 10);
        CompletableFuture<Integer> next = call(2);
        peer.reply(peer.readXid(), 20);
        assertThat(RpcChannel.await(next)).isEqualTo(20);
    }

    private void connect(Kind kind) throws IOException {
        if (kind == Kind.DIRECT) {
            channel = DirectChannel.connect(server.address(), PATIENT.connectTimeout());
            peer = server.accept();
        } else {
            connect(PATIENT.withStrictXids());
        }
    }

    private void connect(ConnectOptions options) throws IOException {
        channel = RpcChannel.await(new TcpConnector(group.next(), server.address(), options).connect());
        peer = server.accept();
    }

    /** Calls on a new thread, because a direct channel blocks while the test plays the server. */
    private CompletableFuture<Integer> call(int xid) {
        return CompletableFuture.completedFuture(xid)
                .thenComposeAsync(
                        id -> channel.send(id, Credentials.ROOT, REQUEST, Xdr::readInt),
                        task -> new Thread(task).start());
    }

    private static IOException failureOf(CompletableFuture<?> call) {
        return assertThatIOException().isThrownBy(() -> RpcChannel.await(call)).actual();
    }
}
