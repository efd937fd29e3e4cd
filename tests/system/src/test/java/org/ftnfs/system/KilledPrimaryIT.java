package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Machines;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A Linux client may wait 3 s if its new connection is refused or reset, so it must meet silence. */
@Privileged
class KilledPrimaryIT {
    /** The kernel needs some milliseconds to close this many, which is time enough to connect again. */
    private static final int CONNECTIONS = 900;

    private static final int PATIENCE_MILLIS = 30_000;
    private static final int SILENCE_MILLIS = 200;

    @RegisterExtension
    final Lab lab = new Lab();

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aClientThatReconnectsAtItsResetGetsNoAnswer(boolean usesIoUring) throws IOException {
        Pair pair = Machines.build(lab).pair("10.0.0.100:2049");
        pair.set("--exports", lab.file("exports", "/ 10.0.0.0/24(rw,insecure,no_root_squash)\n"));
        pair.nodes().forEach(node -> node.setEnvironment("FTNFS_JAVA_OPTS", "-Dftnfs.iouring=" + usesIoUring));
        Node primary = pair.start().primary();
        InetSocketAddress service = new InetSocketAddress("10.0.0.100", 2049);
        Selector resets = lab.closing(Selector.open());
        for (int i = 0; i < CONNECTIONS; i++) {
            lab.closing(SocketChannel.open(service)).configureBlocking(false).register(resets, SelectionKey.OP_READ);
        }
        NfsClient nfs = lab.closing(new Service(service).mount());
        // The node accepts connections in order, so it has all the others once it answers on this one.
        nfs.create(nfs.root(), "first");
        if (usesIoUring) {
            Wait.forThe("pause of the accepting").until(() -> watchesListener(primary));
            // This takes a turn of the loop, which hands the pause to the kernel.
            nfs.create(nfs.root(), "second");
        }
        // Without the witness, the other node cannot take over and answer.
        pair.witness().kill();
        Socket next = lab.closing(new Socket());
        next.bind(null);

        ThrowingCallable reconnect = () -> {
            primary.handle().destroyForcibly();
            resets.select(PATIENCE_MILLIS);
            next.connect(service, SILENCE_MILLIS);
        };
        assertThatThrownBy(reconnect).isInstanceOf(SocketTimeoutException.class);
    }

    /** The kernel shows these events for an armed EPOLLONESHOT. */
    private static boolean watchesListener(Node node) {
        return Command.run(
                                "grep",
                                "-rqs",
                                "events: 40000019",
                                "/proc/" + node.handle().pid() + "/fdinfo")
                        .status()
                == 0;
    }
}
