package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.Transport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class UdpServerTest implements RpcHandler {
    private static final int ZEROS = 0;
    private static final int HOLD = 1;
    private static final InetSocketAddress ANY_PORT = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

    private final EventLoopGroup loop = Transport.newServingLoop("test", () -> true);
    private final UdpServer server = new UdpServer(loop.next(), this);
    private final List<RpcConnection> open = new ArrayList<>();
    private final List<Runnable> held = new ArrayList<>();
    private InetSocketAddress address;
    private DatagramSocket socket;

    @Override
    public void onCall(RpcConnection connection, RpcCall call) {
        int bytes = call.arguments().readInt();
        if (call.procedure() == HOLD) {
            held.add(() -> connection.drop(call));
        } else {
            connection.reply(call, out -> out.writeZero(bytes));
        }
    }

    @Override
    public void onOpen(RpcConnection connection) {
        open.add(connection);
    }

    @Override
    public void onClose(RpcConnection connection) {
        open.remove(connection);
    }

    @BeforeEach
    void start() throws Exception {
        address = onLoop(() -> server.bind(ANY_PORT, false)).get();
        socket = newSocket(1);
    }

    @AfterEach
    void stop() {
        socket.close();
        loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
    }

    private <T> T onLoop(Callable<T> action) throws Exception {
        return loop.submit(action).get();
    }

    /** A client at the loopback address with this number. */
    private static DatagramSocket newSocket(int host) throws IOException {
        byte[] own = {127, 0, (byte) (host >> 8), (byte) host};
        DatagramSocket socket = new DatagramSocket(0, InetAddress.getByAddress(own));
        socket.setSoTimeout(30_000);
        return socket;
    }

    private static ByteBuf call(int procedure, int replyBytes) {
        ByteBuf out = Unpooled.buffer();
        RpcCall.encodeHeader(out, 7, Credentials.ROOT, Request.raw(1, 1, procedure, none -> {}));
        return out.writeInt(replyBytes);
    }

    private void send(DatagramSocket from, ByteBuf bytes) throws IOException {
        from.send(new DatagramPacket(bytes.array(), bytes.readableBytes(), address));
    }

    private RpcReply ask(DatagramSocket from, ByteBuf call) throws IOException {
        send(from, call);
        DatagramPacket packet = new DatagramPacket(new byte[1 << 16], 1 << 16);
        from.receive(packet);
        return RpcReply.decode(Unpooled.wrappedBuffer(packet.getData(), 0, packet.getLength()));
    }

    @Test
    void carriesAWholeTransferEachWayAndRefusesAReplyThatCannotFit() throws Exception {
        int bytes = UdpServer.MAX_TRANSFER_BYTES;
        assertThat(ask(socket, call(ZEROS, bytes).writeZero(bytes)).result().readableBytes())
                .isEqualTo(bytes);
        assertThat(ask(socket, call(ZEROS, 1 << 16)).error()).isEqualTo(RpcError.SYSTEM_ERR);
        assertThat(onLoop(open::size)).isEqualTo(1);
    }

    @Test
    void ignoresWhatIsNotACallAndAnswersABadHeader() throws Exception {
        send(socket, Unpooled.buffer().writeByte(1));
        send(socket, call(ZEROS, 0).setInt(4, 1));
        assertThat(ask(socket, call(ZEROS, 0).setInt(8, 3)).error()).isEqualTo(RpcError.RPC_MISMATCH);
        assertThat(onLoop(open::size)).isZero();
    }

    @Test
    void holdsOnlySoManyCallsOfOneClientAndStillServesOthers() throws Exception {
        try (DatagramSocket other = newSocket(2)) {
            for (int i = 0; i < UdpClients.MAX_CALLS_PER_CLIENT + 10; i++) {
                send(socket, call(HOLD, 0));
                assertThat(ask(other, call(ZEROS, 0)).error()).isNull();
            }
        }
        assertThat(onLoop(held::size)).isEqualTo(UdpClients.MAX_CALLS_PER_CLIENT);
        loop.submit(() -> held.forEach(Runnable::run)).get();
        assertThat(ask(socket, call(ZEROS, 0)).error()).isNull();
    }

    @Test
    void remembersOnlySoManyClientsAndClosesThemAllAtTheEnd() throws Exception {
        for (int host = 1; host <= UdpClients.MAX_CLIENTS + 10; host++) {
            try (DatagramSocket client = newSocket(host)) {
                ask(client, call(ZEROS, 0));
            }
        }
        assertThat(onLoop(open::size)).isEqualTo(UdpClients.MAX_CLIENTS);
        loop.submit(server::close).get();
        assertThat(onLoop(open::size)).isZero();
    }

    @Test
    void reportsABusyPortAndCanBindAgainAfterAClose() throws Exception {
        UdpServer second = new UdpServer(loop.next(), this);
        assertThatThrownBy(() -> onLoop(() -> second.bind(address, false)).get())
                .hasMessageContaining("in use");
        loop.submit(server::close).get();
        await().ignoreExceptions()
                .until(() -> onLoop(() -> second.bind(address, false)).get(), address::equals);
        assertThat(ask(socket, call(ZEROS, 0)).error()).isNull();
    }
}
