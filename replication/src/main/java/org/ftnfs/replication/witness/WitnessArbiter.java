package org.ftnfs.replication.witness;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Callbacks;
import org.ftnfs.replication.net.Connection;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.Dialer;
import org.ftnfs.replication.net.DistinctWarnings;
import org.ftnfs.replication.net.Fields;
import org.ftnfs.replication.net.Service;
import org.ftnfs.replication.net.SocketText;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.replication.net.Trust;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reaches one volume's record at a witness. It reads the record every second, so that a takeover finds a connection
 * that works and code that has run. A request is sent at most once.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close, write and schedule.
public final class WitnessArbiter implements Arbiter, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(WitnessArbiter.class);
    private static final Duration TIMEOUT = Duration.ofSeconds(2);
    private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(5);
    private static final int CONNECT_TIMEOUT_MS = 500;
    private static final int REDIAL_MS = 100;
    private static final int KEEP_WARM_MS = 1_000;
    private static final int MAX_PENDING = 64;

    private record Pending(Messages.Request request, Consumer<Contact<Known>> onOutcome, Future<?> deadline) {}

    private final Transport transport;
    private final InetSocketAddress witness;
    private final String volume;
    private final Duration timeout;
    private final Dialer dialer;
    private final DistinctWarnings warnings = new DistinctWarnings(WitnessArbiter.class);

    /** The oldest request comes first. All have been sent if there is a connection, and none otherwise. */
    private final Queue<Pending> pending = new ArrayDeque<>();

    private @Nullable Attempt attempt;
    private boolean closed;

    WitnessArbiter(Transport transport, InetSocketAddress witness, Trust trust, String volume, Duration timeout) {
        this.transport = transport;
        this.witness = witness;
        this.volume = Fields.requireVolumeName(volume);
        this.timeout = timeout;
        dialer = new Dialer(transport, Service.WITNESS, trust, CONNECT_TIMEOUT_MS);
    }

    /** Starts connecting in the background. Any thread may call it. */
    public static WitnessArbiter start(Transport transport, InetSocketAddress witness, Trust trust, String volume) {
        var arbiter = new WitnessArbiter(transport, witness, trust, volume, TIMEOUT);
        transport.loop().execute(arbiter::keepWarm);
        return arbiter;
    }

    /** Reads the record on a thread of its own, and blocks until that succeeds or fails. */
    public static Contact<Known> probe(InetSocketAddress witness, Trust trust, String volume) {
        Transport transport = Transport.start("witness-probe");
        try (var arbiter = new WitnessArbiter(transport, witness, trust, volume, PROBE_TIMEOUT)) {
            var outcome = new CompletableFuture<Contact<Known>>();
            transport.runAndWait(() -> arbiter.submit(Messages.Request.read(volume), outcome::complete));
            return outcome.join();
        } finally {
            transport.shutDown();
        }
    }

    @Override
    public void read(Consumer<Answer> onAnswer) {
        submit(Messages.Request.read(volume), outcome -> onAnswer.accept(answerOf(outcome)));
    }

    @Override
    @API(status = API.Status.INTERNAL)
    public void check(@Nullable Mark mark, Consumer<Answer> onAnswer) {
        ask(Messages.Request.check(volume, mark), onAnswer);
    }

    @Override
    @API(status = API.Status.INTERNAL)
    public void propose(Proposal proposal, Consumer<Answer> onAnswer) {
        ask(Messages.Request.of(volume, proposal), onAnswer);
    }

    @Override
    public void compareAndSet(long expectedEpoch, Roles next, Consumer<Answer> onAnswer) {
        propose(Proposal.unmarked(expectedEpoch, next), onAnswer);
    }

    /** Requests under way are never answered. Any thread may call it. */
    @Override
    public void close() {
        transport.runAndWait(() -> {
            closed = true;
            disconnect();
        });
    }

    /** A plain read succeeds at a witness that cannot write, so only checks and proposals log its health. */
    private void ask(Messages.Request request, Consumer<Answer> onAnswer) {
        submit(request, outcome -> {
            if (!(outcome instanceof Contact.Reached<Known>)) {
                warnings.warn("cannot use the witness at " + SocketText.of(witness) + ": " + outcome.reason());
            } else if (warnings.clear()) {
                LOG.info("the witness at {} answers again", SocketText.of(witness));
            }
            onAnswer.accept(answerOf(outcome));
        });
    }

    private static Answer answerOf(Contact<Known> outcome) {
        return outcome instanceof Contact.Reached<Known> reached ? reached.value() : new Unknown(outcome.reason());
    }

    private void keepWarm() {
        read(answer -> later(answer instanceof Known ? KEEP_WARM_MS : REDIAL_MS, this::keepWarm));
    }

    private void later(long delayMs, Runnable task) {
        if (!transport.loop().isShuttingDown()) {
            transport.loop().schedule(() -> Callbacks.run(task), delayMs, TimeUnit.MILLISECONDS);
        }
    }

    private void submit(Messages.Request request, Consumer<Contact<Known>> onOutcome) {
        if (closed) {
            return;
        }
        if (pending.size() == MAX_PENDING) {
            later(REDIAL_MS, () -> onOutcome.accept(new Contact.Unreachable<>("too many requests wait for it")));
            return;
        }
        var deadline = transport.loop().schedule(this::onTimeout, timeout.toMillis(), TimeUnit.MILLISECONDS);
        pending.add(new Pending(request, onOutcome, deadline));
        if (attempt == null) {
            attempt = new Attempt();
            attempt.dial();
        } else if (attempt.connection != null) {
            attempt.connection.send(request.encode());
        }
    }

    private void onTimeout() {
        fail(new Contact.Unreachable<>(SocketText.of(witness) + " did not answer in " + timeout.toMillis() + " ms"));
    }

    /** Answers come in order, so after a missing one the connection is of no use. */
    private void fail(Contact<Known> outcome) {
        for (Pending request : disconnect()) {
            Callbacks.run(() -> request.onOutcome.accept(outcome));
        }
    }

    private List<Pending> disconnect() {
        Attempt ended = attempt;
        attempt = null;
        if (ended != null && ended.socket != null && ended.socket.isRegistered()) {
            ended.socket.close();
        }
        List<Pending> unanswered = List.copyOf(pending);
        pending.clear();
        unanswered.forEach(request -> request.deadline.cancel(false));
        return unanswered;
    }

    /** Follows one connection, from its dialling to its end. */
    private final class Attempt implements Connection.Receiver {
        private @Nullable Channel socket;
        private @Nullable Connection connection;

        void dial() {
            socket = dialer.dial(witness, () -> new byte[0], this::onOutcome);
        }

        private void onOutcome(Contact<Connection> outcome) {
            if (attempt != this) {
                return;
            }
            if (outcome instanceof Contact.Reached<Connection> reached) {
                connection = reached.value();
                connection.receive(Messages.MAX_BYTES, this);
                pending.forEach(waiting -> reached.value().send(waiting.request.encode()));
            } else if (outcome instanceof Contact.Refused<Connection>) {
                fail(new Contact.Refused<>(outcome.reason()));
            } else {
                fail(new Contact.Unreachable<>(outcome.reason()));
            }
        }

        @Override
        public void onMessage(ByteBuf message) {
            Answer answer = Messages.decodeAnswer(message);
            message.release();
            Pending request = pending.poll();
            if (request == null) {
                disconnect();
                return;
            }
            request.deadline.cancel(false);
            request.onOutcome.accept(
                    answer instanceof Known known
                            ? new Contact.Reached<>(known)
                            : new Contact.Refused<>(((Unknown) answer).reason()));
        }

        @Override
        public void onClose(String reason) {
            if (attempt == this) {
                fail(new Contact.Unreachable<>("lost " + SocketText.of(witness) + ": " + reason));
            }
        }
    }
}
