package org.ftnfs.tee.migrate;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.apiguardian.api.API;
import org.ftnfs.tee.CutoverRecord;
import org.ftnfs.tee.relay.Relay;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A relay that closes for a cutover. It opens again if the cutover fails, and ends if it succeeds. */
@API(status = API.Status.INTERNAL)
public final class GatedRelay implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(GatedRelay.class);
    private static final Duration POLL = Duration.ofMillis(50);
    private static final Duration RETRY = Duration.ofSeconds(1);

    private final Relay.Options options;
    private final MigrationFiles files;
    private final CountDownLatch stopping = new CountDownLatch(1);
    private final CompletableFuture<@Nullable Exception> stopped = new CompletableFuture<>();
    private @Nullable Relay relay;

    private GatedRelay(Relay.Options first, Relay relay) {
        this.options = new Relay.Options(
                new InetSocketAddress(
                        first.listen().getAddress(), relay.address().getPort()),
                first.reference(),
                first.state(),
                first.ringBytes(),
                first.lockPort(),
                first.portmapPort());
        this.files = new MigrationFiles(first.state());
        this.relay = relay;
    }

    public static GatedRelay start(Relay.Options options) throws IOException {
        GatedRelay gated = new GatedRelay(options, Relay.start(options));
        new Thread(gated::watch, "relay-gate").start();
        return gated;
    }

    public InetSocketAddress address() {
        return options.listen();
    }

    public void awaitStop() throws IOException {
        Exception failure = stopped.join();
        if (failure != null) {
            throw new IOException(failure.getMessage(), failure);
        }
    }

    @Override
    public void close() throws IOException {
        stopping.countDown();
        awaitStop();
    }

    private void watch() {
        try {
            Duration pause = POLL;
            while (!stopping.await(pause.toNanos(), TimeUnit.NANOSECONDS)) {
                pause = followHold() ? POLL : RETRY;
            }
            closeRelay();
            stopped.complete(null);
        } catch (IOException | InterruptedException | RuntimeException e) {
            stopped.complete(e);
        }
    }

    /** Returns false after a failure that may pass. Clients are served meanwhile if they were before. */
    private boolean followHold() {
        try {
            if (MigrationFiles.isLocked(files.hold())) {
                if (relay != null) {
                    closeRelay();
                    LOG.info("Closed for a cutover");
                }
            } else if (relay == null && Files.exists(CutoverRecord.file(files.root()))) {
                LOG.info("The migration has been cut over, so the relay ends");
                stopping.countDown();
            } else if (relay == null) {
                relay = Relay.start(options);
            }
            return true;
        } catch (IOException e) {
            LOG.warn("The relay cannot follow the cutover ({}); trying again", e.getMessage());
            return false;
        }
    }

    private void closeRelay() throws IOException {
        Relay open = relay;
        relay = null;
        if (open != null) {
            open.close();
        }
    }
}
