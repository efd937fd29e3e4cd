package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Wire;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Many clients at once must not keep a primary from its heartbeats. */
class BurstIT {
    private static final int MIB = 1 << 20;
    private static final int READS = 8;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void manySlowReadersDoNotDeposeThePrimary() throws IOException {
        Pair pair = lab.pair().set("--failure-timeout", "500ms").start();
        NfsClient nfs = lab.closing(pair.service().mount());
        FileHandle file = nfs.create(nfs.root(), "file");
        ByteBuffer calls = ByteBuffer.allocate(4096);
        for (int i = 0; i < READS; i++) {
            nfs.write(file, (long) i * MIB, Payload.of(i, MIB));
            byte[] call = Wire.encode(i, new NfsCall.Read(file, (long) i * MIB, MIB));
            calls.putInt(Wire.LAST_FRAGMENT | call.length).put(call);
        }
        long epoch = epochOf(pair);

        List<Socket> readers = new ArrayList<>();
        for (int i = 0; i < 200; i++) {
            readers.add(connectWithSmallBuffer(pair.service().address()));
        }
        for (Socket reader : readers) {
            reader.getOutputStream().write(calls.array(), 0, calls.position());
        }
        byte[] sip = new byte[64 << 10];
        long[] received = new long[readers.size()];
        Wait.forThe("first reply to each reader").until(() -> {
            boolean done = true;
            for (int i = 0; i < received.length; i++) {
                var in = readers.get(i).getInputStream();
                received[i] += in.available() > 0 ? in.read(sip) : 0;
                done &= received[i] > MIB;
            }
            assertThat(epochOf(pair)).isEqualTo(epoch);
            return done;
        });
    }

    @Test
    void thousandsOfConnectionsCallInTurnAndNoneIsReset() throws IOException {
        Pair pair = lab.pair()
                .set("--failure-timeout", System.getProperty("burst.timeout", "3s"))
                .start();
        FileHandle root = lab.closing(pair.service().mount()).root();
        long epoch = epochOf(pair);
        List<Wire> wires = new ArrayList<>();
        for (int i = Integer.getInteger("burst.connections", 1400); i > 0; i--) {
            // The kernel is slow to find a free port on an address that has thousands in use.
            InetAddress source = InetAddress.getByAddress(new byte[] {127, 0, 1, (byte) (1 + i % 64)});
            wires.add(lab.closing(new Wire(pair.service(), source)));
        }

        for (Wire wire : wires) {
            assertThat(wire.call(1, new NfsCall.GetAttr(root)).status()).isEqualTo(NfsStatus.OK);
        }
        for (Wire wire : wires) {
            wire.send(2, new NfsCall.SetAttr(root, SetAttributes.NONE.withMode(0777), null));
        }
        for (Wire wire : wires) {
            assertThat(wire.receive().xid()).isEqualTo(2);
        }
        for (Wire wire : wires) {
            wire.send(3, new NfsCall.SetAttr(root, SetAttributes.NONE.withMode(0777), null));
            wire.close();
        }

        pair.primary().await("end of the connections", status -> status.clients() <= 1);
        assertThat(pair.primary().log()).doesNotContain("Out of", "overflow");
        assertThat(epochOf(pair)).isEqualTo(epoch);
    }

    @Test
    void connectionsBeyondTheLimitReplaceIdleOnesAndAreCountedInTheLog() throws IOException {
        Node node = lab.single().set("--max-connections", 20).startServing();
        for (int i = 0; i < 200; i++) {
            lab.closing(new Wire(node.service())).call(1, new NfsCall.Null());
        }

        node.await("limit on connections", status -> status.clients() == 20);
        Wait.forThe("count of the warnings").until(() -> node.log().contains("more times"));
        assertThat(node.log().lines().filter(line -> line.contains("Out of connections")))
                .hasSizeLessThan(10);
    }

    @Test
    void aLowLimitOnOpenFilesLowersTheLimitOnConnections() throws IOException {
        Node node = lab.single();
        node.setCommand(Command.words("prlimit", "--nofile=600", node.command()));
        NfsClient nfs = lab.closing(node.startServing().service().mount());
        for (int i = 0; i < 700; i++) {
            lab.closing(new Wire(node.service())).call(1, new NfsCall.Null());
        }

        nfs.write(nfs.create(nfs.root(), "file"), 0, Payload.of(1, MIB));
        assertThat(node.log()).contains("only 600 open files").doesNotContain("Too many open files");
        assertThat(node.terminate()).isZero();
    }

    private Socket connectWithSmallBuffer(InetSocketAddress address) throws IOException {
        Socket socket = lab.closing(new Socket());
        socket.setReceiveBufferSize(64 << 10);
        socket.connect(address);
        return socket;
    }

    private static long epochOf(Pair pair) {
        return pair.primary().status().orElseThrow().epoch();
    }
}
