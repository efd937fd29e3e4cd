package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmLock;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.nlm.Reboot;
import org.ftnfs.protocol.portmap.UdpPortQuery;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Wire;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The datagrams that pass between the lock manager and a client's machine, which the test plays. */
@Privileged
class LockNoticesIT {
    private static final InetAddress CLIENT = NetUtil.createInetAddressFromIpAddressString("127.0.0.9");
    private static final InetAddress CALLED = NetUtil.createInetAddressFromIpAddressString("127.0.0.8");

    @RegisterExtension
    final Lab lab = new Lab();

    private int xid;

    @Test
    void withoutUdpForFilesAClientsRebootStillFreesItsLocks() throws IOException {
        Node node = lab.single().set("--udp", false).set("--portmap", true).startServing();
        NfsClient nfs = lab.closing(node.service().mount());
        FileHandle file = nfs.create(nfs.root(), "file");
        assertThat(lock(node.service(), file, 1, false)).isEqualTo(NlmStatus.GRANTED);
        DatagramSocket socket = bound(0);
        InetSocketAddress portmap = new InetSocketAddress(InetAddress.getLoopbackAddress(), Portmap.PORT);

        UdpPortQuery monitor = new UdpPortQuery(portmap.getAddress(), Reboot.MONITOR_PROGRAM, Reboot.MONITOR_VERSION);
        assertThat(monitor.portIn(call(socket, portmap, monitor).result()))
                .isEqualTo(node.service().address().getPort());
        call(socket, node.service().address(), new Reboot(Bytes.of("client"), 3));

        assertThat(lock(node.service(), file, 2, false)).isEqualTo(NlmStatus.GRANTED);
        UdpPortQuery files = new UdpPortQuery(portmap.getAddress(), NfsProcedure.PROGRAM, NfsProcedure.VERSION);
        assertThat(files.portIn(call(socket, portmap, files).result())).isZero();
        assertThat(call(socket, node.service().address(), new NfsCall.GetAttr(file))
                        .error())
                .isEqualTo(RpcError.PROG_UNAVAIL);
    }

    /** A Linux client takes a grant only from the address that it asked. */
    @Test
    void underAWildcardACallbackLeavesFromTheAddressThatTheClientUsed() throws IOException {
        Node node = lab.single().set("--portmap", false);
        int port = node.service().address().getPort();
        node.set("--listen", "0.0.0.0:" + port).startServing();
        NfsClient nfs = lab.closing(node.service().mount());
        FileHandle file = nfs.create(nfs.root(), "file");
        DatagramSocket portmapper = bound(Portmap.PORT);
        Service service = new Service(new InetSocketAddress(CALLED, port));
        lock(service, file, 1, false);
        assertThat(lock(service, file, 2, true)).isEqualTo(NlmStatus.BLOCKED);

        send(service, request(NlmProcedure.UNLOCK, file, 1, false));

        assertThat(receive(portmapper).getSocketAddress()).isEqualTo(service.address());
    }

    private NlmStatus lock(Service service, FileHandle file, int process, boolean waits) throws IOException {
        return send(service, request(NlmProcedure.LOCK, file, process, waits));
    }

    private static LockCall request(NlmProcedure procedure, FileHandle file, int process, boolean waits) {
        NlmLock range = new NlmLock(Bytes.of("client"), file, Bytes.EMPTY, process, 0, 0);
        return new LockCall(procedure, 4, Bytes.EMPTY, waits, true, range, false, 1);
    }

    private NlmStatus send(Service service, LockCall call) throws IOException {
        try (Wire wire = new Wire(service, CLIENT)) {
            return NlmResult.decode(
                            call.procedure(), 4, wire.exchange(++xid, call).result())
                    .status();
        }
    }

    private DatagramSocket bound(int port) throws IOException {
        DatagramSocket socket = lab.closing(new DatagramSocket(new InetSocketAddress(CLIENT, port)));
        socket.setSoTimeout((int) Wait.PATIENCE.toMillis());
        return socket;
    }

    private RpcReply call(DatagramSocket socket, InetSocketAddress to, Request request) throws IOException {
        byte[] bytes = Wire.encode(++xid, request);
        socket.send(new DatagramPacket(bytes, bytes.length, to));
        DatagramPacket reply = receive(socket);
        return RpcReply.decode(Unpooled.wrappedBuffer(reply.getData(), 0, reply.getLength()));
    }

    private static DatagramPacket receive(DatagramSocket socket) throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[4096], 4096);
        socket.receive(packet);
        return packet;
    }
}
