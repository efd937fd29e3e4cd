package org.ftnfs.system.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.SocketException;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsException;

/**
 * Clients that keep trying each node at its own address. Were two nodes ever to serve, a name made at one would be
 * missing at the other, at once or after the pair has healed.
 */
public final class Rivals implements AutoCloseable {
    private static final Duration CALL_TIMEOUT = Duration.ofSeconds(5);
    private static final int CHANGES_PER_ROUND = 50;
    private static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(2);

    private interface Step {
        void run(NfsClient nfs) throws IOException;
    }

    private final List<Service> nodes;
    private final ConcurrentLinkedDeque<String> acknowledged = new ConcurrentLinkedDeque<>();
    private volatile NfsException failure;
    private volatile boolean closed;

    /** Returns once some changes are acknowledged. */
    public Rivals(List<Service> nodes) {
        this.nodes = nodes;
        for (Service node : nodes) {
            // The reader has a connection of its own, so that it goes on asking while the writer is held up.
            for (Step step : List.<Step>of(this::write, this::read)) {
                Thread thread = new Thread(() -> repeat(node, step), "rival");
                thread.setDaemon(true);
                thread.start();
            }
        }
        awaitProgress();
    }

    private void write(NfsClient nfs) throws IOException {
        String name = UUID.randomUUID().toString();
        nfs.create(nfs.root(), name);
        acknowledged.add(name);
    }

    private void read(NfsClient nfs) throws IOException {
        String latest = acknowledged.peekLast();
        if (latest != null) {
            nfs.lookup(nfs.root(), latest);
        }
    }

    private void repeat(Service node, Step step) {
        while (!closed && failure == null) {
            try (NfsClient nfs = NfsClient.mount(node.url("/"), CALL_TIMEOUT)) {
                while (!closed) {
                    step.run(nfs);
                    LockSupport.parkNanos(PAUSE_NANOS);
                }
            } catch (NfsException e) {
                failure = e;
            } catch (IOException notServing) {
                LockSupport.parkNanos(10 * PAUSE_NANOS);
            }
        }
    }

    public void awaitProgress() {
        int goal = acknowledged.size() + CHANGES_PER_ROUND;
        Wait.forThe("progress of the clients").until(() -> failure != null || acknowledged.size() >= goal);
        assertThat(failure).as("an error, such as NOENT from a stale node").isNull();
    }

    /** Asserts that the node that serves now has every acknowledged name. */
    public void verify() throws IOException {
        awaitProgress();
        close();
        List<String> expected = List.copyOf(acknowledged);
        for (Service node : nodes) {
            try (NfsClient nfs = NfsClient.mount(node.url("/"), CALL_TIMEOUT)) {
                assertThat(nfs.list(nfs.root()))
                        .map(entry -> entry.name().toString())
                        .containsAll(expected);
                return;
            } catch (SocketException notServing) {
                System.out.println(node + " does not serve");
            }
        }
        throw new AssertionError("no node serves");
    }

    @Override
    public void close() {
        closed = true;
    }
}
