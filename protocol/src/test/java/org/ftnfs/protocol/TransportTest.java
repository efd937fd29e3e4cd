package org.ftnfs.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketAddress;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@Timeout(60)
@EnabledOnOs(OS.LINUX)
class TransportTest {
    /** The end of a loop races with the kernel, so one round shows little. */
    private static final int ROUNDS = 300;

    private static final int CLIENTS = 3;

    /** It warns of each client that arrives as the loop ends. */
    private final Logger acceptorLog = Logger.getLogger(ServerBootstrap.class.getName());

    @BeforeEach
    void silenceLog() {
        acceptorLog.setLevel(Level.SEVERE);
    }

    @AfterEach
    void restoreLog() {
        acceptorLog.setLevel(null);
    }

    @Test
    void aLoopThatEndsWhileClientsComeAndGoLeavesNoSocketOpen() throws IOException {
        // The first round makes the sockets that the JDK keeps for itself.
        serveAndEnd();
        Set<String> before = openSockets();

        for (int i = 0; i < ROUNDS; i++) {
            serveAndEnd();
        }

        assertThat(openSockets()).filteredOn(socket -> !before.contains(socket)).isEmpty();
    }

    private static void serveAndEnd() throws IOException {
        EventLoopGroup loop = Transport.newServingLoop("test", () -> true);
        SocketAddress address = listen(loop).localAddress();
        List<Socket> clients = new ArrayList<>();
        for (int i = 0; i < CLIENTS; i++) {
            Socket client = new Socket();
            clients.add(client);
            client.connect(address);
        }
        clients.get(0).close();
        loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
        for (Socket client : clients) {
            client.close();
        }
    }

    private static Channel listen(EventLoopGroup loop) {
        return new ServerBootstrap()
                .group(loop)
                .channel(Transport.serverChannel(loop))
                .childHandler(new Silent())
                .bind(InetAddress.getLoopbackAddress(), 0)
                .syncUninterruptibly()
                .channel();
    }

    private static Set<String> openSockets() throws IOException {
        Set<String> sockets = new HashSet<>();
        try (DirectoryStream<Path> descriptors = Files.newDirectoryStream(Path.of("/proc/self/fd"))) {
            for (Path descriptor : descriptors) {
                sockets.add(target(descriptor));
            }
        }
        sockets.removeIf(target -> !target.startsWith("socket:"));
        return sockets;
    }

    private static String target(Path descriptor) throws IOException {
        try {
            return Files.readSymbolicLink(descriptor).toString();
        } catch (NoSuchFileException e) {
            return "closed meanwhile";
        }
    }

    private static final class Silent extends ChannelInboundHandlerAdapter {
        @Override
        public boolean isSharable() {
            return true;
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {}
    }
}
