package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SharedListenIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void aNodeJoinsThoughItsPeerTookThePortJustAfterItHadAsked() throws IOException {
        Node first = lab.single().startServing();
        assertThat(first.terminate()).isZero();
        Pair pair = lab.pairWith(first);
        pair.witness().start();
        first.startServing();

        // To the second node, the peer and the witness seem to come up between its questions and its bind.
        Node second = pair.other(first);
        second.set("--peer", lateDoorTo(second.flag("--peer")));
        second.set("--arbiter", lateDoorTo(second.flag("--arbiter")));
        second.start();

        assertThat(pair.backup()).isEqualTo(second);
    }

    /** An address that hangs up on its first connection, and relays all later ones. */
    @SuppressWarnings("FutureReturnValueIgnored") // It ends with an exception when the door is closed.
    private String lateDoorTo(String target) throws IOException {
        ServerSocket door = lab.closing(new ServerSocket(0, 50, InetAddress.getLoopbackAddress()));
        ExecutorService threads = Executors.newCachedThreadPool();
        lab.closing(threads::shutdownNow);
        InetSocketAddress address = Addresses.parse(target);
        threads.submit(() -> {
            door.accept().close();
            while (true) {
                Socket near = door.accept();
                Socket far = new Socket(address.getAddress(), address.getPort());
                threads.execute(() -> relay(near, far));
                threads.execute(() -> relay(far, near));
            }
        });
        return "127.0.0.1:" + door.getLocalPort();
    }

    private static void relay(Socket from, Socket to) {
        try (from;
                to) {
            to.setTcpNoDelay(true);
            from.getInputStream().transferTo(to.getOutputStream());
        } catch (IOException ended) {
            // The other direction has closed both.
        }
    }
}
