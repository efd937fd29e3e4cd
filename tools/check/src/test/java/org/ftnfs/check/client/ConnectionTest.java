package org.ftnfs.check.client;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcServer;
import org.ftnfs.protocol.xdr.Xdr;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class ConnectionTest {
    private final EventLoopGroup group = Transport.newLoop("test", true);

    @AfterEach
    void stop() {
        group.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
    }

    @Test
    void eachBadReplyIsAFinding() throws IOException {
        InetSocketAddress server = serve((client, call) -> {
            switch (call.procedure()) {
                case 1 -> client.reject(call, RpcError.GARBAGE_ARGS);
                case 2 -> client.reject(call, RpcError.PROC_UNAVAIL);
                case 3 -> client.reply(call, out -> out.writeLong(0));
                default -> client.reply(call, out -> {});
            }
        });
        try (Connection connection = new Connection(server, Duration.ofSeconds(30))) {
            assertThatThrownBy(() -> call(connection, 1)).isInstanceOf(GarbageArguments.class);
            assertThatThrownBy(() -> call(connection, 2)).hasMessage("reply: the call was rejected with PROC_UNAVAIL");
            assertThatThrownBy(() -> call(connection, 3)).hasMessage("reply: 4 bytes follow the result");
            assertThatThrownBy(() -> call(connection, 4)).hasMessageStartingWith("reply: it does not decode: ");
        }
    }

    @Test
    void silenceIsATimeout() throws IOException {
        try (Connection connection =
                new Connection(serve((client, call) -> client.drop(call)), Duration.ofSeconds(1))) {
            assertThatThrownBy(() -> call(connection, 1)).hasMessage("timeout: no reply in 1 s (the server is silent)");
        }
    }

    private static void call(Connection connection, int procedure) {
        connection.call(Credential.ROOT, Request.raw(7, 1, procedure, out -> {}), Xdr::readInt);
    }

    private InetSocketAddress serve(RpcHandler handler) {
        return new RpcServer(group.next(), RpcLimits.DEFAULT, handler)
                .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), false)
                .join();
    }
}
