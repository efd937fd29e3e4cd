package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Wire;
import org.ftnfs.system.harness.Workload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class FloodIT {
    private static final int MIB = 1 << 20;
    private static final int FLOODERS = 8;
    private static final long MAX_FLOOD_CALLS = 1_000_000;
    /** Their replies would be 4 GiB in all, yet the calls fit a socket's buffer, so sending them cannot block. */
    private static final int UNREAD_REPLIES = 500;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void clientsThatFloodAndNeverReadAreHeldBackAndHurtNobody() throws Exception {
        Node node = lab.single().set("--cache-size", "32M");
        node.setEnvironment("FTNFS_JAVA_OPTS", "-Xmx128m -XX:MaxDirectMemorySize=384m");
        NfsClient nfs = lab.closing(node.startServing().service().mount());
        FileHandle file = nfs.create(nfs.root(), "file");
        nfs.write(file, 0, Payload.of(1, MIB));
        Workload others = Workload.start(lab, node.service());

        for (int i = 0; i < FLOODERS; i++) {
            Wire deaf = lab.closing(new Wire(node.service()));
            for (int xid = 0; xid < UNREAD_REPLIES; xid++) {
                deaf.send(xid, new NfsCall.Read(file, 0, MIB));
            }
        }
        AtomicLong sent = flood(lab.closing(new Wire(node.service())), new NfsCall.GetAttr(file));
        AtomicLong lastSeen = new AtomicLong(-1);
        Wait.forThe("flood to be held back")
                .during(Duration.ofSeconds(1))
                .until(() -> lastSeen.getAndSet(sent.get()) == sent.get());
        assertThat(sent.get())
                .as("calls taken from a client that reads no reply")
                .isLessThan(MAX_FLOOD_CALLS);

        others.awaitProgress();
        System.out.println("Longest wait of other clients during a flood: "
                + others.takeLongestStall().toMillis() + " ms");
        others.verify();
        assertThat(nfs.readAll(file)).isEqualTo(Payload.of(1, MIB));
        assertThat(node.terminate()).isZero();
    }

    /** Sends from a thread that ends with the connection. */
    private static AtomicLong flood(Wire wire, NfsCall call) {
        AtomicLong sent = new AtomicLong();
        Runnable sender = () -> {
            try {
                while (sent.get() < MAX_FLOOD_CALLS) {
                    wire.send((int) sent.incrementAndGet(), call);
                }
            } catch (IOException closed) {
                System.out.println("The flood ended after " + sent + " calls");
            }
        };
        new Thread(sender, "flood").start();
        return sent;
    }
}
