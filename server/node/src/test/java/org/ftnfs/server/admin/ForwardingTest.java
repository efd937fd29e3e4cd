package org.ftnfs.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.server.runtime.VolumeThread;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class ForwardingTest {
    private final VolumeThread thread = new VolumeThread(Throwable::printStackTrace);
    private final List<String> requests = new CopyOnWriteArrayList<>();
    private final List<ByteBuf> questions = new CopyOnWriteArrayList<>();
    private final ForwardedRequests primary = new ForwardedRequests(thread, System::nanoTime, target -> {
        requests.add(target);
        return CompletableFuture.completedFuture(new Answer(true, target + target));
    });

    @AfterEach
    void stop() {
        thread.shutDown();
    }

    @Test
    void aLongRequestRunsOnceThoughEachMessageArrivesOnTwoPaths() {
        String target = "/route?noise="
                + new SplittableRandom(1).longs(500).mapToObj(Long::toHexString).collect(Collectors.joining());

        assertThat(send(target, this::askTwice)).isEqualTo(new Answer(true, target + target));
        assertThat(requests).containsExactly(target);
        assertThat(questions)
                .allSatisfy(question -> assertThat(question.readableBytes()).isLessThan(512));
    }

    @Test
    void aLateCopyOfAFinishedRequestDoesNotRunItAgain() {
        for (int i = 0; i < 100; i++) {
            assertThat(send("/" + i, this::askTwice).isJson()).isTrue();
        }
        thread.ask(() -> primary.onMessage(questions.get(0).copy())).join();

        assertThat(requests).hasSize(100).doesNotHaveDuplicates();
    }

    @Test
    void damagedMessagesGetAnAnswer() {
        send("/route", this::askTwice);
        SplittableRandom random = new SplittableRandom(2);
        for (int i = 0; i < 2000; i++) {
            ByteBuf damaged = questions.get(random.nextInt(questions.size())).copy();
            damaged.setByte(random.nextInt(damaged.readableBytes()), random.nextInt());
            damaged.writerIndex(
                    random.nextBoolean() ? damaged.writerIndex() : 1 + random.nextInt(damaged.writerIndex()));

            assertThat(thread.ask(() -> primary.onMessage(damaged)).join().readByte())
                    .isEqualTo(Forwarding.TOPIC);
        }
    }

    @Test
    void aPeerThatIsGoneOrOlderGivesOneLine() {
        assertThat(send("/route", (question, timeout, then) -> then.accept(new Contact.Unreachable<>("it is off")))
                        .body())
                .contains("not the primary", "it is off");
        assertThat(send(
                                "/route",
                                (question, timeout, then) -> then.accept(new Contact.Reached<>(Unpooled.EMPTY_BUFFER)))
                        .body())
                .contains("older release");
    }

    private void askTwice(ByteBuf question, Duration timeout, Consumer<Contact<ByteBuf>> onOutcome) {
        questions.add(question.copy());
        primary.onMessage(question.copy());
        ByteBuf answer = primary.onMessage(question);
        thread.execute(() -> onOutcome.accept(new Contact.Reached<>(answer)));
    }

    private Answer send(String target, Forwarding.Peer peer) {
        return CompletableFuture.completedFuture(target)
                .thenComposeAsync(each -> new Forwarding(thread, peer).send(each), thread)
                .join();
    }
}
