package org.ftnfs.replication.witness;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.replication.Arbiter.Answer;
import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Arbiter.Unknown;
import org.ftnfs.replication.Link;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Fixtures;
import org.ftnfs.replication.net.Greeting;
import org.ftnfs.replication.net.TcpLink;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PeerArbiterTest {
    private static final Member A = new Member(1, 10);
    private static final Member B = new Member(2, 20);
    private static final Roles BOTH = new Roles(9, 1, A, B);
    private static final Roles ONLY_B = new Roles(9, 2, B, null);

    @TempDir
    Path directory;

    private final Transport transport = Transport.start("peer-arbiter-test");
    private final AtomicInteger fencings = new AtomicInteger();
    private volatile boolean fenceWorks = true;
    private Node a;
    private Node b;

    private final class Node implements Link.Listener {
        final Member self;
        final InetSocketAddress address = Ports.free();
        TcpLink link;
        PeerArbiter arbiter;

        Node(Member self) throws IOException {
            this.self = self;
        }

        void startLink(Node peer) throws IOException {
            // The first path is dead throughout.
            List<InetSocketAddress> paths = List.of(Ports.free(), peer.address);
            link = TcpLink.bind(
                    transport, address, paths, Fixtures.trust(directory, "s"), () -> new Greeting("home", 9, self));
            transport.runAndWait(() -> link.start(this));
        }

        void start(Node peer) throws IOException {
            startLink(peer);
            Path own = directory.resolve("node-" + self.nodeId());
            arbiter = PeerArbiter.open(transport, link.asides(), own, Duration.ofSeconds(20), () -> {
                fencings.incrementAndGet();
                if (!fenceWorks) {
                    throw new IOException("the fence failed");
                }
            });
        }

        void stop() throws IOException {
            link.close();
            // The port is freed at the selector's next turn, which a restart could overtake.
            await().pollDelay(Duration.ZERO).until(() -> Ports.isUnbound(address));
            if (arbiter != null) {
                arbiter.close();
                arbiter = null;
            }
        }

        Answer read() {
            var answer = new CompletableFuture<Answer>();
            transport.runAndWait(() -> arbiter.read(answer::complete));
            return answer.orTimeout(30, SECONDS).join();
        }

        CompletableFuture<Answer> set(long expectedEpoch, Roles next) {
            var answer = new CompletableFuture<Answer>();
            transport.runAndWait(() -> arbiter.compareAndSet(expectedEpoch, next, answer::complete));
            return answer.orTimeout(30, SECONDS);
        }

        @Override
        public void onOpen(Link.Session session) {}

        @Override
        public void onMessage(ByteBuf message) {}

        @Override
        public void onClose(String reason) {}
    }

    @BeforeEach
    void listBoth() throws IOException {
        a = new Node(A);
        b = new Node(B);
        a.start(b);
        b.start(a);
        assertThat(a.set(0, BOTH).join()).isEqualTo(new Known(BOTH));
    }

    @AfterEach
    void stop() throws IOException {
        a.stop();
        b.stop();
        transport.shutDown();
    }

    @Test
    void theClaimOfARestoredNodeYieldsToTheRecordThatItsEpochReallyHad() throws IOException {
        Roles real = new Roles(9, 2, A, B);
        a.stop();
        assertThat(b.set(1, real).join()).isEqualTo(new Known(real));
        b.stop();
        a.start(b);
        Roles ofRestored = new Roles(9, 2, new Member(A.nodeId(), 11), null);
        assertThat(a.set(1, ofRestored).join()).isEqualTo(new Known(ofRestored));

        b.start(a);

        assertThat(List.of(a.read(), b.read())).containsOnly(new Known(real));
    }

    @Test
    void ofTwoRivalsWithOneWorkingPathOneWinsAndNobodyIsFenced() {
        for (long epoch = 1; epoch < 21; epoch++) {
            List<Node> order = epoch % 2 == 0 ? List.of(a, b) : List.of(b, a);
            long expected = epoch;
            List<CompletableFuture<Answer>> answers = order.stream()
                    .map(node -> node.set(expected, new Roles(9, expected + 1, node.self, null)))
                    .toList();
            assertThat(answers.get(0).join()).isEqualTo(answers.get(1).join());
            assertThat(((Known) a.read()).roles().epoch()).isEqualTo(epoch + 1);
        }
        assertThat(fencings).hasValue(0);
    }

    @Test
    void aSilentPeerIsFencedOnceAndLearnsOfItsLossOnReturning() throws IOException {
        a.stop();
        assertThat(b.set(1, ONLY_B).join()).isEqualTo(new Known(ONLY_B));
        b.stop();
        b.start(a);
        var recovered = new Roles(9, 3, B, null);
        assertThat(b.set(2, recovered).join()).isEqualTo(new Known(recovered));
        assertThat(fencings).hasValue(1);

        a.start(b);
        assertThat(a.set(1, new Roles(9, 2, A, null)).join()).isEqualTo(new Known(recovered));
    }

    @Test
    void aClaimWhoseFenceFailsIsNeitherWonNorSaved() throws IOException {
        a.stop();
        fenceWorks = false;
        assertThat(b.set(1, ONLY_B).join()).isEqualTo(new Unknown("the fence failed"));
        assertThat(b.set(1, ONLY_B).join()).isEqualTo(new Unknown("the fence failed"));
        b.stop();
        b.start(a);
        assertThat(b.read()).isEqualTo(new Known(BOTH));
    }

    @Test
    void aClaimThatHasWonBeatsAnOpenOneOfTheSameEpoch() throws IOException {
        var onlyA = new Roles(9, 2, A, null);
        a.stop();
        fenceWorks = false;
        assertThat(b.set(1, ONLY_B).join()).isInstanceOf(Unknown.class);
        // It is given a wrong address, so that it hears nothing of the open claim.
        a.start(new Node(B));
        fenceWorks = true;
        assertThat(a.set(1, onlyA).join()).isEqualTo(new Known(onlyA));
        assertThat(b.set(1, ONLY_B).join()).isEqualTo(new Known(onlyA));
    }

    @Test
    void aPeerWithAnotherArbiterIsNotTakenForDead() throws IOException {
        a.stop();
        a.startLink(b);
        assertThat(((Unknown) b.set(1, ONLY_B).join()).reason()).contains("another arbiter");
        assertThat(fencings).hasValue(0);
    }
}
