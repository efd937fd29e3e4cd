package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import io.netty.channel.EventLoopGroup;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.apiguardian.api.API;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.tee.CutoverRecord;
import org.ftnfs.tee.StateDirectory;
import org.ftnfs.tee.results.Json;
import org.ftnfs.tee.results.MismatchLog;
import org.ftnfs.tee.results.Summary;
import org.ftnfs.tee.results.Tally;
import org.ftnfs.tee.ring.RingReader;
import org.ftnfs.tee.rules.Rules;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Verifies one server against the traffic in a relay's ring, until it is closed or must refuse its target. */
public final class Comparer implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(Comparer.class);
    private static final int EVENTS_PER_BATCH = 256;
    private static final long MIN_POLL_NANOS = 500_000;
    private static final long MAX_POLL_NANOS = 20_000_000;
    private static final long SUMMARY_NANOS = 250_000_000;
    private static final long IDLE_SUMMARY_MILLIS = 1000;
    /**
     * After missing traffic, the comparer waits this long for the replies to calls that it did not see. Each of them
     * would otherwise end the next run too.
     */
    private static final long SETTLE_MILLIS = 200;

    private static final long RETRY_MILLIS = 1000;

    /**
     * What to compare, and how.
     *
     * @param timeout how long a server may take over one call, reconnections included
     * @param prioritized whether popular objects are synchronized first
     */
    public record Options(
            Path state,
            NfsUrl sut,
            Rules rules,
            boolean overwrite,
            boolean trace,
            long logBytes,
            long maxObjects,
            Duration timeout,
            boolean prioritized) {}

    private interface Task {
        void run() throws IOException, InterruptedException;
    }

    private final Object lock = new Object();
    private final Options options;
    private final boolean migrates;
    private final StateDirectory state;
    private final Path directory;
    private final FileChannel directoryLock;
    private final MismatchLog log;
    private final ObjectTable table;
    private final Findings findings;
    private final EventLoopGroup group = Transport.newLoop("comparer", true);
    private final CountDownLatch stopping = new CountDownLatch(1);
    private final Thread reader = new Thread(() -> orFail(this::readRing), "ring-reader");
    private final Thread supervisor = new Thread(() -> orFail(this::supervise), "supervisor");
    private final CompletableFuture<Void> stopped = new CompletableFuture<>();
    private final List<Remote> remotes = new CopyOnWriteArrayList<>();

    private @Nullable RingReader ring;
    private @Nullable Traffic traffic;
    private @Nullable Run run;
    private @Nullable Duplicator duplicator;
    private @Nullable Summary written;
    private @Nullable Throwable fatal;
    private boolean hasResults;
    private boolean keepHints = true;

    private Comparer(Options options, boolean migrates, FileChannel directoryLock) throws IOException {
        this.options = options;
        this.migrates = migrates;
        this.state = new StateDirectory(options.state);
        this.directory = state.comparer(options.sut);
        this.directoryLock = directoryLock;
        Tally tally = new Tally();
        Optional<Summary> earlier = Json.read(directory.resolve(Summary.FILE), Summary.class);
        if (earlier.isPresent()) {
            tally.resume(earlier.get());
        }
        this.hasResults = earlier.isPresent();
        this.log = new MismatchLog(directory, options.logBytes);
        this.table = new ObjectTable(directory, options.maxObjects);
        this.findings = new Findings(options.rules, log, tally, options.trace);
    }

    public static Comparer start(Options options) throws IOException {
        return start(options, false);
    }

    /** Starts a comparer whose target is to become the real tree, and which is therefore strict about its source. */
    @API(status = API.Status.INTERNAL)
    public static Comparer startForMigration(Options options) throws IOException {
        return start(options, true);
    }

    private static Comparer start(Options options, boolean migrates) throws IOException {
        Path directory = new StateDirectory(options.state).comparer(options.sut);
        StateDirectory.createPrivate(directory);
        FileChannel lock = StateDirectory.lock(
                directory.resolve("lock"), "another comparer is testing " + options.sut + "; stop it first");
        try {
            CutoverRecord.refuseIfIn(options.state);
            Comparer comparer = new Comparer(options, migrates, lock);
            comparer.reader.start();
            comparer.supervisor.start();
            return comparer;
        } catch (IOException e) {
            lock.close();
            throw e;
        }
    }

    @API(status = API.Status.INTERNAL)
    public LiveCopy liveCopy() {
        return new LiveCopy(lock, () -> run, () -> stop(null));
    }

    /** Throws the reason, if the comparer stopped by itself. */
    public void awaitStop() throws IOException {
        stopped.join();
        if (fatal instanceof IOException
                || fatal instanceof UncheckedIOException
                || fatal instanceof ObjectTable.Full) {
            throw new IOException(fatal.getMessage(), fatal);
        } else if (fatal != null) {
            throw new IllegalStateException(fatal);
        }
    }

    @Override
    public void close() {
        stop(null);
        stopped.join();
    }

    private void stop(@Nullable Throwable cause) {
        synchronized (lock) {
            if (!isStopping()) {
                fatal = cause;
                stopping.countDown();
            }
            if (run != null) {
                run.end("the comparer is stopping");
            }
            remotes.forEach(Remote::close);
        }
    }

    private boolean isStopping() {
        return stopping.getCount() == 0;
    }

    private void orFail(Task task) {
        try {
            task.run();
        } catch (Exception | Error e) {
            stop(e);
        }
    }

    private void readRing() throws IOException {
        long pause = MIN_POLL_NANOS;
        long nextSummary = System.nanoTime();
        if (!Files.exists(state.ring())) {
            LOG.info("Waiting for a relay with --state {}", state.root());
        }
        while (!isStopping()) {
            if (System.nanoTime() - nextSummary >= 0) {
                // A migration ends its own comparer. Any other would undo what clients do to the new tree.
                if (!migrates) {
                    CutoverRecord.refuseIfIn(options.state);
                }
                attachToNewRing();
                writeSummary(false);
                nextSummary = System.nanoTime() + SUMMARY_NANOS;
            }
            int events;
            synchronized (lock) {
                events = traffic == null ? 0 : traffic.consume(EVENTS_PER_BATCH);
            }
            pause = events > 0 ? MIN_POLL_NANOS : Math.min(2 * pause, MAX_POLL_NANOS);
            if (events < EVENTS_PER_BATCH) {
                LockSupport.parkNanos(pause);
            }
        }
    }

    private void attachToNewRing() throws IOException {
        if (ring == null || !ring.isCurrent()) {
            RingReader.attach(state.ring()).ifPresent(attached -> {
                synchronized (lock) {
                    Events events = new Events();
                    events.onGap("the relay was restarted");
                    ring = attached;
                    traffic = new Traffic(attached, events);
                }
            });
        }
    }

    private void writeSummary(boolean last) throws IOException {
        Summary summary;
        synchronized (lock) {
            if (!hasResults || ring == null || traffic == null) {
                return;
            }
            boolean live = run != null && !run.hasEnded();
            Summary.Progress progress = new Summary.Progress(
                    table.objects(),
                    table.objectsInSync(),
                    live && requireNonNull(run).queue.isIdle(),
                    traffic.isCaughtUp() && (run == null || run.sequencer.unfinished() == 0));
            long now = System.currentTimeMillis();
            if (!last
                    && written != null
                    && now - written.updatedMillis() < IDLE_SUMMARY_MILLIS
                    && written.progress().equals(progress)
                    && written.total().seen() == findings.tally.seen()) {
                return;
            }
            summary = findings.tally.summarize(ring.reference(), options.sut.toString(), now, progress);
            written = summary;
        }
        Json.write(directory.resolve(Summary.FILE), summary);
    }

    private void supervise() throws InterruptedException {
        try {
            long pause = SETTLE_MILLIS;
            while (!stopping.await(pause, TimeUnit.MILLISECONDS)) {
                pause = attemptRun() ? SETTLE_MILLIS : RETRY_MILLIS;
            }
        } catch (IOException | RuntimeException | Error e) {
            stop(e);
        }
        reader.join();
        group.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
        try (directoryLock;
                log;
                table) {
            writeSummary(true);
        } catch (IOException | RuntimeException e) {
            fatal = Objects.requireNonNullElse(fatal, e);
        }
        stopped.complete(null);
    }

    /** Returns false if a server could not be reached. */
    private boolean attemptRun() throws IOException, InterruptedException {
        Traffic attached;
        NfsUrl referenceUrl;
        synchronized (lock) {
            if (ring == null || traffic == null) {
                return true;
            }
            attached = traffic;
            referenceUrl = NfsUrl.parse(ring.reference());
        }
        try (Remote reference = new Remote(group.next(), referenceUrl, options.timeout, true, () -> {});
                Remote sut = new Remote(group.next(), options.sut, options.timeout, false, this::onReconnect)) {
            remotes.addAll(List.of(reference, sut));
            try {
                runToEnd(attached, reference, sut);
                return true;
            } catch (CallFailure e) {
                onUnreachable(e, e.server.equals(sut));
                return false;
            }
        } finally {
            remotes.clear();
        }
    }

    private void runToEnd(Traffic attached, Remote reference, Remote sut) throws IOException, InterruptedException {
        FileHandle root = reference.mount();
        FileHandle sutRoot = sut.mount();
        TargetGuard guard = new TargetGuard(reference, root, sut, sutRoot);
        if (migrates) {
            SourceGuard.check(directory, reference, root, sut, sutRoot);
        }
        guard.claim(directory, options.overwrite);
        long sutFileId = sut.getAttr(sutRoot).fileId();
        Run started = new Run(
                new Run.Context(lock, group.next(), table, findings, options.prioritized, this::stop),
                attached,
                reference,
                sut,
                root);
        Synchronizer synchronizer = new Synchronizer(started, guard);
        synchronized (lock) {
            if (isStopping() || !attached.equals(traffic)) {
                return;
            }
            LOG.info("Comparing {} with {}", options.sut, reference.url());
            table.startGeneration(keepHints);
            synchronizer.start(sutRoot, sutFileId);
            run = started;
            duplicator = new Duplicator(started);
            hasResults = true;
        }
        String reason = started.awaitEnd();
        synchronizer.join();
        started.sessions.close(this::isStopping);
        // A call still in flight could otherwise undo the next run's work.
        while (!sut.isQuiet() && !isStopping()) {
            LockSupport.parkNanos(MAX_POLL_NANOS);
        }
        synchronized (lock) {
            keepHints = started.areCopiesTrusted();
            if (!isStopping()) {
                LOG.warn("Synchronizing again, because {}", reason);
                findings.tally.resynchronized(reason);
            }
        }
    }

    private void onUnreachable(CallFailure failure, boolean bySut) throws IOException {
        synchronized (lock) {
            if (isStopping()) {
                return;
            }
            String problem =
                    failure.server.url() + ": " + failure.procedure() + " failed (" + failure.getMessage() + ")";
            if (failure.status != null && !hasResults) {
                throw new IOException(
                        problem + "; check the path, and that it is exported to root on this host", failure);
            }
            if (bySut) {
                findings.record(failure, "/");
                hasResults = true;
            } else {
                LOG.warn("Cannot use the reference {}; trying again", problem);
            }
        }
    }

    private void onReconnect() {
        synchronized (lock) {
            findings.tally.reconnected();
        }
    }

    /** These methods are called with the lock held. */
    private final class Events implements Traffic.Listener {
        @Override
        public @Nullable FileHandle resolve(Key name) {
            return run == null || run.hasEnded() ? null : table.resolve(name);
        }

        @Override
        public void onExchange(Exchange exchange) {
            if (run == null || run.hasEnded() || duplicator == null) {
                findings.tally.skipped(false, Skip.OUT_OF_SYNC.reason);
            } else {
                duplicator.onExchange(exchange);
            }
        }

        @Override
        public void onGap(String reason) {
            if (run != null) {
                run.end(reason);
            }
        }
    }
}
