package org.ftnfs.replication.net;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.awaitility.Awaitility.await;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.replication.Link;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Release;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.LoggerFactory;

class TcpLinkTest {
    private static final String CLOSED = "closed";

    @TempDir
    Path directory;

    private final Transport transport = Transport.start("link-test");
    private Trust trust;
    private InetSocketAddress left;
    private InetSocketAddress right;

    private final class Node implements Link.Listener {
        final BlockingQueue<Object> events = new LinkedBlockingQueue<>();
        final AtomicInteger handshakes = new AtomicInteger();
        final TcpLink link;
        volatile Link.Session session;
        volatile Greeting greeting;

        Node(Greeting first, InetSocketAddress listen, InetSocketAddress... peers) throws IOException {
            greeting = first;
            link = TcpLink.bind(transport, listen, List.of(peers), trust, () -> {
                handshakes.incrementAndGet();
                return greeting;
            });
        }

        Node start() {
            transport.runAndWait(() -> link.start(this));
            return this;
        }

        Object next() throws InterruptedException {
            return events.poll(20, SECONDS);
        }

        void send(byte[] message) {
            transport.runAndWait(() -> session.send(Unpooled.wrappedBuffer(message)));
        }

        @Override
        public void onOpen(Link.Session opened) {
            session = opened;
            events.add(opened.peer());
        }

        @Override
        public void onMessage(ByteBuf message) {
            events.add(ByteBufUtil.getBytes(message));
            message.release();
        }

        @Override
        public void onClose(String reason) {
            events.add(CLOSED);
        }
    }

    private static Greeting node(long nodeId, long incarnation) {
        return new Greeting("home", 5, new Member(nodeId, incarnation));
    }

    private static void awaitSession(Node one, Node other) throws InterruptedException {
        assertThat(one.next()).isInstanceOf(Member.class);
        assertThat(other.next()).isInstanceOf(Member.class);
    }

    private static void assertUndisturbed(Node one, Node other) throws InterruptedException {
        one.send(new byte[] {1});
        assertThat(other.next()).isEqualTo(new byte[] {1});
        other.send(new byte[] {2});
        assertThat(one.next()).isEqualTo(new byte[] {2});
    }

    boolean asksForTls() {
        return false;
    }

    @BeforeEach
    void chooseAddresses() throws IOException {
        trust = new Trust(Fixtures.trust(directory, "a").secret(), asksForTls());
        left = Ports.free();
        right = Ports.free();
    }

    @AfterEach
    void stop() {
        transport.shutDown();
    }

    @Test
    void aPeerCountsAsRefusingOnlyWhileItsPortIsClosedOnEveryPath() throws Exception {
        var a = new Node(node(1, 10), left, Ports.free(), right).start();
        await().until(() -> transport.loop().submit(a.link::isRefused).get());

        // A link that has not started answers, but opens no session.
        var b = new Node(node(2, 20), right, left);
        await().until(() -> a.handshakes.get() > 2);
        assertThat(transport.loop().submit(a.link::isRefused).get()).isFalse();

        b.start();
        awaitSession(a, b);
        b.link.close();
        await().until(() -> transport.loop().submit(a.link::isRefused).get());
    }

    @Test
    void messagesArriveInOrderEvenIfTheSenderClosesAtOnce() throws Exception {
        var a = new Node(node(1, 10), left, Ports.free(), right).start();
        var b = new Node(new Greeting("home", 0, new Member(2, 20)), right, left).start();
        assertThat(a.next()).isEqualTo(new Member(2, 20));
        assertThat(b.next()).isEqualTo(new Member(1, 10));

        var random = new Random(1);
        List<byte[]> messages = new ArrayList<>();
        for (int length : new int[] {0, 1, 8192, Link.MAX_MESSAGE_BYTES, 3, 1 << 20, 8192}) {
            messages.add(new byte[length]);
            random.nextBytes(messages.get(messages.size() - 1));
        }
        transport.runAndWait(() -> {
            messages.forEach(a::send);
            b.send(new byte[100]);
            a.session.close();
        });
        for (byte[] message : messages) {
            assertThat(Arrays.equals((byte[]) b.next(), message)).isTrue();
        }
        assertThat(b.next()).isEqualTo(CLOSED);
        awaitSession(a, b);
    }

    @Test
    void crossingDialsGiveOneSessionEachTime() throws Exception {
        var a = new Node(node(1, 10), left, right).start();
        var b = new Node(node(2, 10), right, left).start();
        for (int round = 0; round < 10; round++) {
            awaitSession(a, b);
            assertUndisturbed(a, b);
            transport.runAndWait(() -> {
                a.session.close();
                b.session.close();
            });
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {5, 30})
    void aNewIncarnationReplacesTheSessionOfASilentOne(long incarnation) throws Exception {
        var a = new Node(node(1, 10), left, right).start();
        var old = new Dialer(transport, Service.LINK, trust, 5_000);
        transport.runAndWait(() -> old.dial(left, new Offer(true, node(2, 1))::encode, staysSilent -> {}));
        assertThat(a.next()).isEqualTo(new Member(2, 1));

        var b = new Node(node(2, incarnation), right, left).start();
        assertThat(a.next()).isEqualTo(CLOSED);
        awaitSession(a, b);
        assertUndisturbed(a, b);
    }

    @Test
    void neitherAProbeNorAThirdNodeDisturbsASession() throws Exception {
        var a = new Node(node(1, 10), left, right).start();
        var b = new Node(node(2, 20), right, left).start();
        awaitSession(a, b);

        assertThat(PeerProbe.probe(List.of(Ports.free(), left), trust, node(2, 1)))
                .isEqualTo(new Contact.Reached<>(node(1, 10)));
        assertUndisturbed(a, b);
        var third = new Node(node(3, 1), Ports.free(), left).start();
        while (third.handshakes.get() < 3) {
            assertUndisturbed(a, b);
        }
        assertThat(third.events).isEmpty();
    }

    @Test
    void aProbeNamesWhatIsWrong() throws Exception {
        List<InetSocketAddress> peer = List.of(left);
        assertThat(PeerProbe.probe(peer, trust, node(2, 2))).isInstanceOf(Contact.Unreachable.class);
        var a = new Node(node(1, 10), left, right);
        assertThat(PeerProbe.probe(peer, trust, node(2, 2)))
                .isEqualTo(new Contact.Unreachable<>("the peer is starting"));
        assertThat(a.handshakes).hasValue(0);
        a.start();

        var member = new Member(2, 2);
        assertRefused(PeerProbe.probe(peer, Fixtures.trust(directory, "b"), node(2, 2)), "--secret-file");
        assertRefused(PeerProbe.probe(peer, trust, new Greeting("mail", 5, member)), "volume 'home'");
        assertRefused(PeerProbe.probe(peer, trust, new Greeting("home", 6, member)), "another volume");
        assertRefused(PeerProbe.probe(peer, trust, node(1, 2)), "this node's id");
    }

    private static void assertRefused(Contact<?> contact, String words) {
        assertThat(contact).isInstanceOf(Contact.Refused.class);
        assertThat(contact.reason()).contains(words).hasLineCount(1);
    }

    @Test
    void anotherVolumeIsRefusedAndLoggedOncePerNode() throws Exception {
        var log = new ListAppender<ILoggingEvent>();
        log.start();
        var logger = (Logger) LoggerFactory.getLogger(TcpLink.class);
        logger.addAppender(log);
        var a = new Node(node(1, 10), left, right).start();
        var b = new Node(new Greeting("home", 6, new Member(2, 20)), right, left).start();
        await().until(() -> a.handshakes.get() > 6);
        transport.runAndWait(() -> logger.detachAppender(log));

        assertThat(log.list)
                .hasSize(2)
                .allMatch(line -> line.getFormattedMessage().contains("another volume"));
        assertThat(a.events).isEmpty();
        assertThat(b.events).isEmpty();
    }

    private static Greeting node(long nodeId, long incarnation, Release release) {
        return new Greeting("home", 5, new Member(nodeId, incarnation), release);
    }

    @Test
    void eachEndOfASessionLearnsTheOthersRelease() throws Exception {
        var older = new Release("2.0", List.of("reaper"), List.of("reaper"));
        var newer = new Release("3.0", List.of("reaper", "quotas"), List.of("reaper"));
        var a = new Node(node(1, 10, older), left, right).start();
        var b = new Node(node(2, 20, newer), right, left).start();
        awaitSession(a, b);

        assertThat(a.link.peerRelease()).contains(newer);
        assertThat(b.link.peerRelease()).contains(older);
    }

    @ParameterizedTest
    @ValueSource(longs = {5, 20})
    void aNodeThatLacksAnEnabledFeatureGetsNoSession(long incarnation) throws Exception {
        var upgraded = new Release("3.0", List.of("reaper", "quotas"), List.of("reaper", "quotas"));
        var older = node(2, incarnation, new Release("2.0", List.of("reaper"), List.of()));
        var a = new Node(node(1, 10, upgraded), left, right).start();
        var b = new Node(older, right, left).start();
        await().until(() -> a.handshakes.get() > 8 && b.handshakes.get() > 8);

        assertThat(a.events).isEmpty();
        assertThat(b.events).isEmpty();
        assertThat(a.link.featureConflict().orElseThrow()).contains("the peer runs 2.0", "(quotas)");
        assertThat(b.link.featureConflict().orElseThrow()).contains("(quotas)", "run ftnfs 3.0 here");
        assertThat(PeerProbe.probe(List.of(left), trust, older).reason()).contains("(quotas)");
        // The node that has the volume must be able to start.
        assertThat(PeerProbe.probe(List.of(right), trust, node(1, 10, upgraded)))
                .isInstanceOf(Contact.Reached.class);
    }

    @ParameterizedTest
    @ValueSource(longs = {5, 20})
    void theFirstReleaseIsRefusedUntilItIsUpgraded(long incarnation) throws Exception {
        var upgraded = new Release("2.0", List.of("reaper"), List.of("reaper"));
        var a = new Node(node(1, 10, upgraded), left, right).start();
        var b = new Node(node(2, incarnation), right, left).start();
        await().until(() -> a.handshakes.get() > 8 && b.handshakes.get() > 8);

        assertThat(a.events).isEmpty();
        assertThat(a.link.featureConflict().orElseThrow()).contains("the first release", "(reaper)");
        assertThat(PeerProbe.probe(List.of(left), trust, node(2, incarnation))).isInstanceOf(Contact.Refused.class);

        b.greeting = node(2, incarnation, upgraded);
        awaitSession(a, b);
        assertThat(a.link.featureConflict()).isEmpty();
    }

    @Test
    void idleConnectionsMakeRoomForThePeer() throws Exception {
        var a = new Node(node(1, 20), left, right).start();
        List<Socket> idle = new ArrayList<>();
        try {
            for (int i = 0; i < Acceptor.MAX_UNAUTHENTICATED; i++) {
                idle.add(new Socket(left.getAddress(), left.getPort()));
            }
            awaitSession(a, new Node(node(2, 10), right, left).start());
            assertThat(idle.get(0).getInputStream().read()).isEqualTo(-1);
        } finally {
            for (Socket socket : idle) {
                socket.close();
            }
        }
    }

    @Test
    void badAddressesFailAtBinding() throws Exception {
        var a = new Node(node(1, 10), left, right);
        assertThatIOException()
                .isThrownBy(() -> new Node(node(2, 20), left, right))
                .withMessageContainingAll("in use", "--link");
        assertThatIOException()
                .isThrownBy(() -> new Node(node(2, 20), right, right))
                .withMessageContaining("own --link");
        a.link.close();
    }
}
