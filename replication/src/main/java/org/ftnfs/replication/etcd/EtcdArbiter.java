package org.ftnfs.replication.etcd;

import io.netty.channel.EventLoop;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Callbacks;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.DistinctWarnings;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One volume's record in etcd. It reads the record every second, so that a takeover finds a member that works. */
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
    private final DistinctWarnings troubles = new DistinctWarnings(EtcdArbiter.class);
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
        ask(record.read(), onAnswer);
    }

    @Override
    public void compareAndSet(long expectedEpoch, Roles next, Consumer<Answer> onAnswer) {
        ask(record.compareAndSet(expectedEpoch, next), onAnswer);
    }

    /** Requests under way are never answered. May be called from any thread. */
    @Override
    public void close() {
        closed = true;
    }

    private void keepWarm() {
        read(answer -> later(answer instanceof Known ? KEEP_WARM_MS : RETRY_MS, this::keepWarm));
    }

    private void ask(String transaction, Consumer<Answer> onAnswer) {
        if (pending == MAX_PENDING) {
            later(RETRY_MS, () -> onAnswer.accept(new Unknown("too many requests wait for etcd")));
            return;
        }
        pending++;
        client.post(transaction, TIMEOUT)
                .thenAccept(outcome -> later(0, () -> {
                    pending--;
                    onAnswer.accept(answerOf(outcome));
                }));
    }

    private Answer answerOf(Contact<Known> outcome) {
        if (outcome instanceof Contact.Reached<Known> reached) {
            if (troubles.clear()) {
                LOG.info("etcd answers again");
            }
            return reached.value();
        }
        troubles.warn(outcome.reason());
        return new Unknown(outcome.reason());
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
