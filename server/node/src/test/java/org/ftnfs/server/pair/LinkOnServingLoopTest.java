package org.ftnfs.server.pair;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.EventLoop;
import io.netty.channel.ReflectiveChannelFactory;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import org.ftnfs.protocol.Transport;
import org.ftnfs.replication.Link;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.net.Greeting;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.replication.net.TcpLink;
import org.ftnfs.replication.net.Trust;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The link on the transport that a node really uses, whose accepted and dialled sockets differ. */
@SuppressWarnings("FutureReturnValueIgnored")
final class LinkOnServingLoopTest {
    private static final int MESSAGES = 4096;
    private static final int MESSAGE_BYTES = 8192;

    @TempDir
    Path directory;

    @ParameterizedTest
    @CsvSource({"1, false", "2, false", "1, true", "2, true"})
    void aPeerThatStopsReadingHoldsUpNoSenderAndLaterGetsAllInOrder(int senderId, boolean tls) throws Exception {
        Trust trust = new Trust(Secret.read(Files.writeString(directory.resolve("secret"), "word".repeat(16))), tls);
        InetSocketAddress first = Ports.free();
        InetSocketAddress second = Ports.free();
        CompletableFuture<Boolean> thaw = new CompletableFuture<>();
        try (Node sender = new Node(senderId, first, second, trust);
                Node receiver = new Node(3 - senderId, second, first, trust)) {
            Link.Session session = sender.session.get(20, SECONDS);
            receiver.session.get(20, SECONDS);
            receiver.loop.execute(thaw::join);
            try {
                sender.loop.submit(() -> flood(session)).get(20, SECONDS);
            } finally {
                thaw.complete(true);
            }
            for (int number = 0; number < MESSAGES; number++) {
                assertThat(receiver.numbers.poll(20, SECONDS)).isEqualTo(number);
            }
        }
    }

    private static void flood(Link.Session session) {
        for (int number = 0; number < MESSAGES; number++) {
            session.send(ByteBufAllocator.DEFAULT
                    .directBuffer(MESSAGE_BYTES)
                    .writeInt(number)
                    .writeZero(MESSAGE_BYTES - Integer.BYTES));
            session.push();
        }
    }

    private static final class Node implements Link.Listener, AutoCloseable {
        final EventLoop loop = Transport.newServingLoop("node", () -> false).next();
        final CompletableFuture<Link.Session> session = new CompletableFuture<>();
        final LinkedBlockingQueue<Integer> numbers = new LinkedBlockingQueue<>();

        Node(long id, InetSocketAddress own, InetSocketAddress peer, Trust trust) throws IOException {
            var transport = new org.ftnfs.replication.net.Transport(
                    loop,
                    new ReflectiveChannelFactory<>(Transport.serverChannel(loop)),
                    new ReflectiveChannelFactory<>(Transport.socketChannel(loop)));
            Link link =
                    TcpLink.bind(transport, own, List.of(peer), trust, () -> new Greeting("v", 7, new Member(id, id)));
            loop.execute(() -> link.start(this));
        }

        @Override
        public void onOpen(Link.Session opened) {
            session.complete(opened);
        }

        @Override
        public void onMessage(ByteBuf message) {
            numbers.add(message.readInt());
            message.release();
        }

        @Override
        public void onClose(String reason) {}

        @Override
        public void close() {
            loop.parent().shutdownGracefully(0, 1, SECONDS).awaitUninterruptibly(5, SECONDS);
        }
    }
}
