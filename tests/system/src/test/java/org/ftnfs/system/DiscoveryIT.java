package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.portmap.Rpcbind;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.rpc.UdpServer;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Machines;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The portmapper, UDP and IPv6, as the standard tools and small clients use them. */
@Privileged
class DiscoveryIT {
    private static final String SECOND_ADDRESS = "127.0.0.77";
    private static final int NIS_PROGRAM = 100_004;

    @RegisterExtension
    final Lab lab = new Lab();

    private int xid;

    private Node onEveryAddress() {
        return lab.single().set("--listen", "[::]:2049");
    }

    private static void awaitListing(String host) {
        Wait.forThe("listing of NFS and MOUNT")
                .untilAsserted(
                        () -> assertThat(Command.run("rpcinfo", "-p", host).out())
                                .containsPattern("100003 +3 +tcp +2049")
                                .containsPattern("100005 +3 +udp +2049"));
    }

    private void assertToolsFindTheServer() {
        awaitListing("127.0.0.1");
        for (String netid : List.of("tcp", "udp", "tcp6", "udp6")) {
            String host = netid.endsWith("6") ? "::1" : "127.0.0.1";
            assertThat(Command.run("rpcinfo", "-T", netid, host, "nfs").succeeded())
                    .contains("version 3 ready");
        }
        assertThat(Command.run("rpcinfo", "-T", "tcp", "127.0.0.1", "nfs", "4").succeeded())
                .contains("version 4 ready");
        assertThat(Command.run("rpcinfo", "-l", "127.0.0.1", "nfs", "3").succeeded())
                .contains("127.0.0.1.8.1");
        assertThat(Command.run("rpcinfo", "127.0.0.1").succeeded()).contains("::.8.1");
        assertThat(Command.run("rpcinfo", "-T", "tcp", "127.0.0.1", "100227", "3")
                        .succeeded())
                .contains("version 3 ready");
        assertThat(Command.run("showmount", "-e", "127.0.0.1").succeeded()).contains("127.0.0.0/8");
        assertThat(Command.run("showmount", "-e", "::1").succeeded()).contains("::1");
        Command.run("nfs-cp", lab.file("text", "found"), "nfs://127.0.0.1//copy")
                .succeeded();
        assertThat(Command.run("nfs-cat", "nfs://::1//copy").succeeded()).isEqualTo("found");
    }

    @Test
    void withoutRpcbindItAnswersOnPort111Itself() throws IOException {
        Machines.build(lab);
        Command.run("ip", "address", "add", SECOND_ADDRESS + "/32", "dev", "lo").succeeded();
        lab.closing(() -> Command.run("ip", "address", "delete", SECOND_ADDRESS + "/32", "dev", "lo")
                .succeeded());
        onEveryAddress().startServing().awaitLog("Listening on [::]:2049");
        assertToolsFindTheServer();

        // A connected socket takes replies only from the address that it called.
        DatagramSocket portmap = connect(SECOND_ADDRESS, Portmap.PORT);
        ByteBuf address = call(portmap, ++xid, Request.raw(Portmap.PROGRAM, 3, Portmap.GETPORT, out -> {
            out.writeInt(MountProcedure.PROGRAM).writeInt(3);
            List.of("tcp", "", "").forEach(text -> Xdr.writeBytes(out, Bytes.of(text)));
        }));
        assertThat(Xdr.readBytes(address, 100)).hasToString(SECOND_ADDRESS + ".8.1");
        assertThat(udpPortOf(portmap, MountProcedure.PROGRAM)).isEqualTo(2049);
        assertThat(udpPortOf(portmap, AclCall.PROGRAM)).isEqualTo(2049);
        assertThat(udpPortOf(portmap, NIS_PROGRAM)).isZero();

        assertServesOverUdp(connect(SECOND_ADDRESS, 2049));
        assertThat(Command.run("nfs-ls", "--discovery", "nfs://").out())
                .as("what libnfs finds by broadcast")
                .contains("nfs://10.0.0.200");
    }

    @Test
    void aBroadcastFindsAPairAtItsMobileAddressAlsoAfterATakeover() {
        Pair pair = Machines.build(lab).pair("10.0.0.100:2049");
        pair.b().set("--udp", false);
        pair.start();

        awaitBroadcastAnswer();
        pair.killPrimary();
        awaitBroadcastAnswer();
    }

    private static void awaitBroadcastAnswer() {
        Wait.forThe("answer to libnfs's broadcast")
                .untilAsserted(() -> assertThat(Command.run("nfs-ls", "--discovery", "nfs://")
                                .out()
                                .lines())
                        .containsExactly("nfs://10.0.0.100"));
    }

    private int udpPortOf(DatagramSocket portmap, int program) throws IOException {
        Request request = Request.raw(
                Portmap.PROGRAM,
                Portmap.VERSION,
                Portmap.GETPORT,
                out -> out.writeInt(program).writeInt(3).writeInt(Portmap.UDP).writeInt(0));
        return call(portmap, ++xid, request).readInt();
    }

    private void assertServesOverUdp(DatagramSocket socket) throws IOException {
        NfsClient tcp = lab.closing(new Service(new InetSocketAddress(InetAddress.getLoopbackAddress(), 2049)).mount());
        byte[] content = Payload.of(1, 100_000);
        FileHandle file = tcp.create(tcp.root(), "kernel");
        tcp.write(file, 0, content);
        for (int i = 0; i < 300; i++) {
            tcp.create(tcp.root(), "a".repeat(250) + i);
        }
        MountCall mount = new MountCall(MountProcedure.MNT, Bytes.of("/"));
        FileHandle root = ((MountResult.Mounted) MountProcedure.MNT.decodeResult(call(socket, ++xid, mount))).handle();

        int most = UdpServer.MAX_TRANSFER_BYTES;
        assertThat(((NfsResult.FsInfo) nfs(socket, ++xid, new NfsCall.FsInfo(root))).writeMax())
                .isEqualTo(most);
        assertThat(((NfsResult.Read) nfs(socket, ++xid, new NfsCall.Read(file, 0, 1 << 20))).data())
                .isEqualTo(Unpooled.wrappedBuffer(content, 0, most));
        assertThat(((NfsResult.ReadDir) nfs(socket, ++xid, new NfsCall.ReadDir(root, 0, 0, 1 << 20))).eof())
                .isFalse();
        NfsCall create = new NfsCall.Create(root, Bytes.of("once"), CreateMode.GUARDED, SetAttributes.NONE, 0);
        NfsResult first = nfs(socket, ++xid, create);
        assertThat(nfs(socket, xid, create)).as("the reply to a repeat").isEqualTo(first);
        assertThat(nfs(socket, ++xid, create).status()).isEqualTo(NfsStatus.EXIST);
        assertThat(call(socket, ++xid, new MountCall(MountProcedure.UMNTALL, Bytes.EMPTY))
                        .readableBytes())
                .isZero();
    }

    @Test
    void itRegistersWithRpcbindAgainAfterItsRestartAndLeavesOtherServersAlone() throws IOException {
        Daemon rpcbind = startRpcbind(lab);
        Node node = onEveryAddress().startServing();
        assertToolsFindTheServer();

        Node second = lab.single().set("--portmap", true).startServing();
        second.awaitLog("of another server, on port 2049");
        assertThat(second.terminate()).isZero();
        awaitListing("127.0.0.1");

        rpcbind.kill();
        rpcbind.start();
        awaitListing("127.0.0.1");
        assertThat(node.terminate()).isZero();
        assertThat(Command.run("rpcinfo", "-p", "127.0.0.1").succeeded()).doesNotContain("2049");
    }

    @Test
    void withoutTheRightToPort111ItServesAndPrintsTheMountOptions() {
        Node node = lab.single().set("--portmap", true);
        node.setCommand(Command.words("setpriv", "--bounding-set=-net_bind_service", node.command()));
        int port = node.startServing().service().address().getPort();
        node.awaitLog("port 111 needs CAP_NET_BIND_SERVICE");
        assertThat(node.log()).contains("port=" + port + ",mountport=" + port);
    }

    /** Debian's, in the test's own network and /run. */
    static Daemon startRpcbind(Lab lab) throws IOException {
        Files.createDirectories(Path.of("/run/rpcbind"));
        Files.deleteIfExists(Rpcbind.SOCKET);
        Daemon rpcbind = lab.daemon("rpcbind", "rpcbind", "-f");
        rpcbind.start();
        Wait.forThe("rpcbind")
                .until(() -> Command.run("rpcinfo", "-p", "127.0.0.1").status() == 0);
        return rpcbind;
    }

    private DatagramSocket connect(String host, int port) throws IOException {
        DatagramSocket socket =
                lab.closing(new DatagramSocket(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0)));
        socket.connect(new InetSocketAddress(host, port));
        socket.setSoTimeout((int) Wait.PATIENCE.toMillis());
        return socket;
    }

    private static NfsResult nfs(DatagramSocket socket, int xid, NfsCall call) throws IOException {
        return call.procedure().decodeResult(call(socket, xid, call));
    }

    private static ByteBuf call(DatagramSocket socket, int xid, Request request) throws IOException {
        ByteBuf out = Unpooled.buffer();
        RpcCall.encodeHeader(out, xid, Credentials.ROOT, request);
        request.encode(out);
        socket.send(new DatagramPacket(out.array(), out.readableBytes()));
        DatagramPacket packet = new DatagramPacket(new byte[1 << 16], 1 << 16);
        socket.receive(packet);
        RpcReply reply = RpcReply.decode(Unpooled.wrappedBuffer(packet.getData(), 0, packet.getLength()));
        assertThat(reply.error()).isNull();
        return reply.result();
    }
}
