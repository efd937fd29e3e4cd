package org.ftnfs.tee;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.ftnfs.protocol.client.BlockingRpc;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.tee.relay.Relay;
import org.ftnfs.tee.ring.RingReader;
import org.ftnfs.tee.ring.RingWriter;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(60)
class RelayTest {
    private static final int LOCK_PROGRAM = 100021;

    private Rig rig;

    @BeforeEach
    void start(@TempDir Path directory) throws IOException {
        rig = new Rig(directory);
    }

    @AfterEach
    void stop() throws IOException {
        rig.close();
    }

    @Test
    void aRetransmissionKeepsItsMappedXidAndANewRunDoesNot() throws IOException {
        NfsCall call = new NfsCall.GetAttr(rig.client.root());
        rig.client.call(7, call);
        rig.client.reconnect();
        rig.client.call(7, call);
        rig.client.call(8, call);
        int port = rig.relay.address().getPort();
        rig.relay.close();
        rig.relay = rig.startRelay(port);
        rig.client.call(7, call);

        List<Integer> xids = List.copyOf(rig.reference.xids);
        assertThat(xids.get(1)).isEqualTo(xids.get(0));
        assertThat(List.of(7, xids.get(0), xids.get(2), xids.get(3))).doesNotHaveDuplicates();
    }

    @Test
    void aClientThatReconnectsFromItsPortReachesTheReferenceFromTheSameOne() throws IOException {
        ByteBuf call = Unpooled.buffer().writeInt(0);
        NfsCall getAttr = new NfsCall.GetAttr(rig.client.root());
        RpcCall.encodeHeader(call, 7, Credentials.ROOT, getAttr);
        getAttr.encode(call);
        call.setInt(0, 0x8000_0000 | (call.readableBytes() - Integer.BYTES));
        int port = 0;
        for (int i = 0; i < 3; i++) {
            InetAddress host = InetAddress.getLoopbackAddress();
            try (Socket socket = new Socket(host, rig.relay.address().getPort(), host, port)) {
                socket.setSoLinger(true, 0);
                port = socket.getLocalPort();
                socket.getOutputStream().write(ByteBufUtil.getBytes(call));
                assertThat(socket.getInputStream().read()).isNotNegative();
            }
        }
        assertThat(rig.reference.callers).hasSize(3).containsOnly(rig.reference.callers.peek());
        assertThat(rig.reference.callers.peek().getPort())
                .as("an ordinary client gets no reserved port")
                .isGreaterThan(1023);
    }

    @Test
    void carriesLargeTransfersPastAComparerThatDoesNotRead() throws Exception {
        RingReader stalled =
                RingReader.attach(new StateDirectory(rig.state).ring()).orElseThrow();
        FileHandle file = rig.client.create(rig.client.root(), "f");
        assertThat(stalled.next().reply()).isFalse();
        byte[] data = new byte[6 << 20];
        new Random(1).nextBytes(data);
        rig.client.write(file, 0, data);
        assertThat(rig.client.readAll(file)).isEqualTo(data);

        assertThatThrownBy(stalled::next).isInstanceOf(RingReader.Overrun.class);
        for (int offset = 0; offset < data.length; offset += 1 << 20) {
            rig.client.read(file, offset, 1 << 20);
            stalled.next();
            NfsResult.Read seen = (NfsResult.Read) NfsProcedure.READ.decodeResult(
                    RpcReply.decode(stalled.next().message()).result());
            assertThat(seen.data()).isEqualTo(Unpooled.wrappedBuffer(data, offset, 1 << 20));
        }
    }

    @Test
    void passesLocksOnUnpublishedAndKeepsOtherVersionsAndLookupsToItself() throws IOException {
        RingReader ring =
                RingReader.attach(new StateDirectory(rig.state).ring()).orElseThrow();
        try (BlockingRpc rpc = new BlockingRpc(rig.relay.address(), Rig.PATIENCE)) {
            assertThat(rpc.call(1, Credentials.ROOT, Request.raw(LOCK_PROGRAM, 4, 2, out -> {}), Xdr::readInt))
                    .isEqualTo(LOCK_PROGRAM);
            assertThatThrownBy(() ->
                            rpc.call(2, Credentials.ROOT, Request.raw(NfsProcedure.PROGRAM, 2, 0, out -> {}), in -> in))
                    .hasMessageContaining("PROG_MISMATCH 3..4");
            Request getPort = Request.raw(Portmap.PROGRAM, 2, Portmap.GETPORT, out -> out.writeInt(LOCK_PROGRAM));
            assertThat(rpc.call(3, Credentials.NONE, getPort, Xdr::readInt))
                    .isEqualTo(rig.relay.address().getPort());
        }
        assertThat(ring.head()).isEqualTo(ring.position());
    }

    @Test
    void passesCallbacksAndTheirRepliesUntouchedAndRefusesMinorVersionZero(@TempDir Path state) throws IOException {
        InetAddress host = InetAddress.getLoopbackAddress();
        try (ServerSocket door = new ServerSocket(0, 1, host);
                Relay relay = Relay.start(new Relay.Options(
                        new InetSocketAddress(host, 0),
                        NfsUrl.of(new InetSocketAddress(host, door.getLocalPort())),
                        state,
                        RingWriter.MIN_BYTES,
                        0,
                        0));
                Socket client = new Socket(host, relay.address().getPort())) {
            send(client, call(7, CompoundCall.of(0, List.of())));
            assertThat(CompoundReply.decode(RpcReply.decode(receive(client)).result())
                            .status())
                    .isEqualTo(Status4.MINOR_VERS_MISMATCH);

            ByteBuf call = call(8, CompoundCall.of(1, List.of(new HandleOp.PutRootFh())));
            ByteBuf callback = call(9, Request.raw(0x4000_0000, 1, 0, out -> {}));
            ByteBuf reply = Unpooled.buffer();
            RpcReply.encodeSuccessHeader(reply, 9);
            send(client, call);
            try (Socket reference = door.accept()) {
                assertThat(receive(reference).setInt(0, 8)).isEqualTo(call);
                send(reference, callback);
                assertThat(receive(client)).isEqualTo(callback);
                send(client, reply);
                assertThat(receive(reference)).isEqualTo(reply);
            }
        }
    }

    private static ByteBuf call(int xid, Request request) {
        ByteBuf call = Unpooled.buffer();
        RpcCall.encodeHeader(call, xid, Credentials.ROOT, request);
        request.encode(call);
        return call;
    }

    private static void send(Socket to, ByteBuf message) throws IOException {
        ByteBuf mark = Unpooled.copyInt(0x8000_0000 | message.readableBytes());
        to.getOutputStream().write(ByteBufUtil.getBytes(Unpooled.wrappedBuffer(mark, message)));
    }

    private static ByteBuf receive(Socket from) throws IOException {
        DataInputStream in = new DataInputStream(from.getInputStream());
        return Unpooled.wrappedBuffer(in.readNBytes(in.readInt() & 0x7fff_ffff));
    }

    @Test
    void relaysDatagrams() throws IOException {
        try (DatagramSocket reference =
                        new DatagramSocket(rig.reference.url().nfsPort(), InetAddress.getLoopbackAddress());
                DatagramSocket client = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            ByteBuf call = Unpooled.buffer();
            RpcCall.encodeHeader(call, 7, Credentials.ROOT, new NfsCall.Null());
            byte[] bytes = ByteBufUtil.getBytes(call.writeZero(32 << 10));
            DatagramPacket relayed = new DatagramPacket(new byte[64 << 10], 64 << 10);
            Set<Integer> xids = new HashSet<>();
            client.send(new DatagramPacket(new byte[3], 3, rig.relay.address()));
            for (int i = 0; i < 2; i++) {
                client.send(new DatagramPacket(bytes, bytes.length, rig.relay.address()));
                reference.receive(relayed);
                xids.add(ByteBuffer.wrap(relayed.getData()).getInt());
            }
            assertThat(relayed.getLength()).isEqualTo(bytes.length);
            assertThat(xids).hasSize(1).doesNotContain(7);

            // The echo must claim to be a reply, or it would pass as a callback.
            ByteBuffer.wrap(relayed.getData()).putInt(Integer.BYTES, 1);
            ByteBuffer.wrap(bytes).putInt(Integer.BYTES, 1);
            reference.send(relayed);
            DatagramPacket reply = new DatagramPacket(new byte[bytes.length], bytes.length);
            client.receive(reply);
            assertThat(reply.getData()).isEqualTo(bytes);
        }
    }

    @Test
    void resetsAClientThatSpeaksGarbageAndServesTheOthers() throws IOException {
        try (Socket socket =
                new Socket(InetAddress.getLoopbackAddress(), rig.relay.address().getPort())) {
            socket.getOutputStream().write("GET / HTTP/1.0\r\n\r\n".getBytes(StandardCharsets.US_ASCII));
            assertThatThrownBy(socket.getInputStream()::read).isInstanceOf(SocketException.class);
        }
        assertThat(rig.client.list(rig.client.root())).isEmpty();
        assertThatThrownBy(() -> rig.startRelay(0)).hasMessageContaining("another relay");
    }
}
