package org.ftnfs.replication.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Asks the peer side questions, which are short questions outside the link's session. Each travels behind the greeting
 * of a handshake of its own, and so does its answer, so it works while the nodes have no session. All calls and
 * callbacks are on the loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close and schedule.
public final class Asides {
    private final Transport transport;
    private final List<InetSocketAddress> peers;
    private final Trust trust;
    private final Supplier<Greeting> greetings;
    private final Map<Byte, UnaryOperator<ByteBuf>> answerersByTopic = new HashMap<>();
    private UnaryOperator<ByteBuf> answerer = question -> Unpooled.EMPTY_BUFFER;

    Asides(Transport transport, List<InetSocketAddress> peers, Trust trust, Supplier<Greeting> greetings) {
        this.transport = transport;
        this.peers = peers;
        this.trust = trust;
        this.greetings = greetings;
    }

    /** Answers the questions whose topic has no answerer of its own. Until this is called, their answers are empty. */
    public void answerWith(UnaryOperator<ByteBuf> newAnswerer) {
        answerer = newAnswerer;
    }

    /** Answers the questions that start with this byte, in place of the general answerer. */
    public void answerWith(byte topic, UnaryOperator<ByteBuf> topicAnswerer) {
        if (topic == Offer.RELEASE_TOPIC) {
            throw new IllegalArgumentException("the link itself uses this topic");
        }
        answerersByTopic.put(topic, topicAnswerer);
    }

    /** Asks on all paths at once. The outcome is {@code Unreachable} only if every path failed. */
    public void ask(ByteBuf question, Duration timeout, Consumer<Contact<ByteBuf>> onOutcome) {
        new Question(question, timeout, onOutcome).send();
    }

    byte[] answer(Offer offer, ByteBuf question) {
        return join(
                offer,
                answerersByTopic
                        .getOrDefault(question.getByte(question.readerIndex()), answerer)
                        .apply(question));
    }

    private static byte[] join(Offer offer, ByteBuf aside) {
        return ByteBufUtil.getBytes(Unpooled.buffer().writeBytes(offer.encode()).writeBytes(aside));
    }

    private final class Question {
        private final Greeting own = greetings.get();
        private final List<Channel> sockets = new ArrayList<>();
        private final byte[] greeting;
        private final Duration timeout;
        private final Consumer<Contact<ByteBuf>> onOutcome;
        private @Nullable Contact<ByteBuf> refusal;
        private int failures;
        private boolean finished;

        Question(ByteBuf question, Duration timeout, Consumer<Contact<ByteBuf>> onOutcome) {
            greeting = join(new Offer(false, own), question);
            this.timeout = timeout;
            this.onOutcome = onOutcome;
        }

        void send() {
            // The dialer gets no timeout of its own, because only the one below allows for a pause of this node.
            var dialer = new Dialer(transport, Service.LINK, trust, 0);
            peers.forEach(peer -> sockets.add(dialer.dial(peer, () -> greeting, this::onPathOutcome)));
            giveUpLater();
        }

        private void giveUpLater() {
            long startNs = System.nanoTime();
            Runnable check = () -> {
                // A timer this late means that this node was paused, which is not the peer's fault.
                if (!finished && System.nanoTime() - startNs > timeout.toNanos() * 3 / 2) {
                    giveUpLater();
                } else {
                    fail(new Contact.Unreachable<>("the peer did not answer on any path"));
                }
            };
            if (!transport.loop().isShuttingDown()) {
                transport.loop().schedule(() -> Callbacks.run(check), timeout.toNanos(), TimeUnit.NANOSECONDS);
            }
        }

        private void onPathOutcome(Contact<Connection> outcome) {
            Contact<ByteBuf> answer = outcome.then(connection -> {
                ByteBuf theirs = connection.greeting();
                return Offer.judge(theirs, own).then(offer -> new Contact.Reached<>(theirs));
            });
            refusal = answer instanceof Contact.Refused<ByteBuf> ? answer : refusal;
            if (answer instanceof Contact.Reached<ByteBuf>) {
                finish(answer);
            } else if (++failures == peers.size()) {
                fail(answer);
            }
        }

        private void fail(Contact<ByteBuf> silence) {
            finish(refusal == null ? silence : refusal);
        }

        private void finish(Contact<ByteBuf> outcome) {
            if (!finished) {
                finished = true;
                sockets.stream().filter(Channel::isRegistered).forEach(Channel::close);
                onOutcome.accept(outcome);
            }
        }
    }
}
