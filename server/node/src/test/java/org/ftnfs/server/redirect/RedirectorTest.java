package org.ftnfs.server.redirect;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBufUtil;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcClient;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcServer;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RedirectorTest {
    private static final int ECHO = 7;
    private static final Credentials USER = Credentials.sys(5, 6, 7);

    @TempDir
    Path directory;

    private final EventLoop loop = Transport.newLoop("redirect-test", true).next();
    private Secret secret;
    private Node first;
    private Node second;
    private InetSocketAddress listen;
    private Redirector redirector;

    private record Seen(int xid, Credentials credentials, InetSocketAddress from) {}

    /** Echoes the arguments of each call, while it serves. */
    private final class Node implements RpcHandler {
        final BlockingQueue<Seen> calls = new LinkedBlockingQueue<>();
        final RpcServer server;
        final InetSocketAddress address;
        volatile boolean serving;

        Node() throws IOException {
            server = new RpcServer(loop, RpcLimits.DEFAULT, new RedirectGate(this, secret, () -> serving));
            address = server.bind(Ports.free(), false).join();
        }

        @Override
        public void onCall(RpcConnection connection, RpcCall call) {
            var seen = new Seen(call.xid(), call.credentials(), connection.remoteAddress());
            if (call.program() != ECHO) {
                connection.reject(call, RpcError.PROG_UNAVAIL);
            } else if (serving) {
                connection.reply(call, out -> out.writeBytes(call.arguments()));
            } else {
                connection.drop(call);
            }
            calls.add(seen);
        }
    }

    private Secret secret(String word) throws IOException {
        return Secret.read(Files.writeString(directory.resolve(word), word.repeat(16)));
    }

    private RpcClient connect(InetSocketAddress address) {
        return RpcClient.connect(loop, address, Duration.ofSeconds(20)).join();
    }

    private static CompletableFuture<byte[]> echo(RpcClient client, int xid, byte[] data) {
        return client.call(xid, USER, Request.raw(ECHO, 1, 1, Encodable.raw(data)), ByteBufUtil::getBytes);
    }

    @BeforeEach
    void start() throws Exception {
        secret = secret("a");
        first = new Node();
        second = new Node();
        first.serving = true;
        listen = Ports.free();
        redirector = Redirector.start(listen, List.of(first.address, second.address), secret);
    }

    @AfterEach
    void stop() {
        redirector.close();
        loop.parent().shutdownGracefully(0, 1, SECONDS).syncUninterruptibly();
    }

    @Test
    void anUnansweredCallFollowsThePrimaryOnTheSameConnection() throws Exception {
        byte[] data = new byte[1 << 20];
        new Random(1).nextBytes(data);
        RpcClient client = connect(listen);
        assertThat(echo(client, 1, new byte[4]).join()).hasSize(4);
        Seen before = first.calls.take();

        first.serving = false;
        CompletableFuture<byte[]> reply = echo(client, 2, data);
        assertThat(first.calls.poll(20, SECONDS).xid()).isEqualTo(2);
        second.serving = true;

        assertThat(reply.join()).isEqualTo(data);
        assertThat(second.calls.take()).isEqualTo(new Seen(2, USER, before.from));
    }

    @Test
    void aResetByThePrimaryIsHidden() {
        RpcClient client = connect(listen);
        for (int xid = 0; xid < 5; xid++) {
            CompletableFuture<byte[]> reply = echo(client, xid, new byte[8]);
            first.server.resetConnections();
            assertThat(reply.join()).hasSize(8);
        }
    }

    @Test
    void theNodeSeesTheClientsOwnAddress() throws Exception {
        try (var client = new Socket(listen.getAddress(), listen.getPort())) {
            var call = ByteBuffer.allocate(44)
                    .putInt(0x8000_0028)
                    .putInt(9)
                    .putInt(0)
                    .putInt(2)
                    .putInt(ECHO);
            client.getOutputStream().write(call.array());
            assertThat(first.calls.poll(20, SECONDS).from()).isEqualTo(client.getLocalSocketAddress());
        }
    }

    @Test
    void aNodeThatHasOnlyTheNextSecretAcceptsARedirectorWithBoth() throws Exception {
        Path file = Files.writeString(directory.resolve("changing"), "b".repeat(16));
        Files.writeString(Secret.nextOf(file), "a".repeat(16));
        RpcClient introduced = Introduction.introduce(connect(first.address), Secret.read(file), listen)
                .join();
        assertThat(echo(introduced, 1, new byte[4]).join()).hasSize(4);
    }

    @Test
    void onlyTheSecretChangesWhoIsCalling() throws Exception {
        Secret wrong = secret("b");
        RpcClient stranger = connect(first.address);
        assertThatThrownBy(Introduction.introduce(stranger, wrong, listen)::join)
                .hasMessageContaining("AUTH");
        assertThatThrownBy(echo(stranger, 1, new byte[0])::join).hasMessageContaining("AUTH");
        assertThat(first.calls).isEmpty();

        assertThatThrownBy(Introduction.hello(connect(listen))::join).hasMessageContaining("PROG_UNAVAIL");
        assertThatThrownBy(() -> Redirector.start(Ports.free(), List.of(first.address), wrong))
                .isInstanceOf(StartupException.class)
                .hasMessageContaining("--secret-file");
    }
}
