package org.ftnfs.replication.etcd;

import io.netty.channel.EventLoop;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Callbacks;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.DistinctWarnings;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one volume's record in etcd. It reads the record every second, so that a takeover finds a member that works.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Neither a timer nor a post ends in an exception.
public final class EtcdArbiter implements Arbiter, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(EtcdArbiter.class);
    private static final Duration TIMEOUT = Duration.ofSeconds(2);
    private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(5);
    private static final int KEEP_WARM_MS = 1_000;
    private static final int RETRY_MS = 100;
    private static final int MAX_PENDING = 64;

    private final EventLoop loop;
    private final EtcdRecord record;
    private final EtcdClient client;
    private final DistinctWarnings warnings = new DistinctWarnings(EtcdArbiter.class);
    private final MarkPacing pacing = new MarkPacing();
    private @Nullable Roles lastRoles;
    private int pending;
    private volatile boolean closed;

    private EtcdArbiter(EventLoop loop, EtcdRecord record, EtcdClient client) {
        this.loop = loop;
        this.record = record;
        this.client = client;
    }

    /** Reads the TLS files, so call it off the loop. A failure's message is one line with cause and remedy. */
    public static EtcdArbiter start(EventLoop loop, EtcdUrl url, @Nullable EtcdTls tls, String volume)
            throws IOException {
        EtcdRecord record = recordOf(url, volume);
        var arbiter = new EtcdArbiter(loop, record, new EtcdClient(url, tls, record));
        loop.execute(arbiter::keepWarm);
        return arbiter;
    }

    /** Blocks until a member has given the record or all have failed. */
    public static Contact<Known> probe(EtcdUrl url, @Nullable EtcdTls tls, String volume) {
        EtcdRecord record = recordOf(url, volume);
        try {
            var client = new EtcdClient(url, tls, record);
            Contact<Known> best = client.post(record.read(), PROBE_TIMEOUT).join();
            for (int i = 1; i < client.memberCount() && !(best instanceof Contact.Reached<Known>); i++) {
                Contact<Known> next = client.post(record.read(), PROBE_TIMEOUT).join();
                best = next instanceof Contact.Unreachable<Known> ? best : next;
            }
            return best;
        } catch (IOException e) {
            return new Contact.Refused<>(String.valueOf(e.getMessage()));
        }
    }

    private static EtcdRecord recordOf(EtcdUrl url, String volume) {
        return new EtcdRecord(url.prefix() + "/" + volume);
    }

    @Override
    public void read(Consumer<Answer> onAnswer) {
        post(record.read(), outcome -> onAnswer.accept(answerOf(outcome)));
    }

    @Override
    @API(status = API.Status.INTERNAL)
    public void check(@Nullable Mark mark, Consumer<Answer> onAnswer) {
        Roles roles = lastRoles;
        if (mark == null || roles == null || !mark.belongsTo(roles) || !pacing.isDue(mark, roles, System.nanoTime())) {
            ask(record.trialWrite(), onAnswer);
            return;
        }
        ask(record.putMark(mark, roles), answer -> {
            if (answer instanceof Known known && known.marks().contains(mark)) {
                pacing.onStored(mark, System.nanoTime());
            }
            onAnswer.accept(answer);
        });
    }

    @Override
    @API(status = API.Status.INTERNAL)
    public void leave(Mark mark) {
        if (lastRoles != null && mark.belongsTo(lastRoles)) {
            post(record.putMark(mark, lastRoles), unused -> {});
        }
    }

    @Override
    @API(status = API.Status.INTERNAL)
    public void propose(Proposal proposal, Consumer<Answer> onAnswer) {
        ask(record.compareAndSet(proposal), onAnswer);
    }

    @Override
    public void compareAndSet(long expectedEpoch, Roles next, Consumer<Answer> onAnswer) {
        propose(Proposal.unmarked(expectedEpoch, next), onAnswer);
    }

    /** Requests under way are never answered. Any thread may call it. */
    @Override
    public void close() {
        closed = true;
    }

    private void keepWarm() {
        read(answer -> later(answer instanceof Known ? KEEP_WARM_MS : RETRY_MS, this::keepWarm));
    }

    /** A plain read succeeds where etcd cannot write, so only checks and proposals log its health. */
    private void ask(String transaction, Consumer<Answer> onAnswer) {
        post(transaction, outcome -> {
            if (!(outcome instanceof Contact.Reached<Known>)) {
                warnings.warn(outcome.reason());
            } else if (warnings.clear()) {
                LOG.info("etcd answers again");
            }
            onAnswer.accept(answerOf(outcome));
        });
    }

    private void post(String transaction, Consumer<Contact<Known>> onOutcome) {
        if (pending == MAX_PENDING) {
            later(RETRY_MS, () -> onOutcome.accept(new Contact.Unreachable<>("too many requests wait for etcd")));
            return;
        }
        pending++;
        client.post(transaction, TIMEOUT)
                .thenAccept(outcome -> later(0, () -> {
                    pending--;
                    if (outcome instanceof Contact.Reached<Known> reached) {
                        lastRoles = reached.value().roles();
                    }
                    onOutcome.accept(outcome);
                }));
    }

    private static Answer answerOf(Contact<Known> outcome) {
        return outcome instanceof Contact.Reached<Known> reached ? reached.value() : new Unknown(outcome.reason());
    }

    private void later(long delayMs, Runnable task) {
        if (!loop.isShuttingDown()) {
            loop.schedule(
                    () -> {
                        if (!closed) {
                            Callbacks.run(task);
                        }
                    },
                    delayMs,
                    TimeUnit.MILLISECONDS);
        }
    }
}
