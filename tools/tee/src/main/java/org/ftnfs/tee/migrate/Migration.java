package org.ftnfs.tee.migrate;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.apiguardian.api.API;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.tee.CutoverRecord;
import org.ftnfs.tee.StateDirectory;
import org.ftnfs.tee.compare.Aspect;
import org.ftnfs.tee.compare.Comparer;
import org.ftnfs.tee.compare.LiveCopy;
import org.ftnfs.tee.compare.Tree;
import org.ftnfs.tee.migrate.MigrationStatus.Outcome;
import org.ftnfs.tee.migrate.MigrationStatus.Stage;
import org.ftnfs.tee.results.Json;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a comparer, verifies its copy again and again, and carries out a cutover when an operator asks for one. */
@API(status = API.Status.INTERNAL)
public final class Migration implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(Migration.class);
    private static final long POLL_MILLIS = 50;
    private static final int POLLS_PER_STATUS = 4;
    private static final Duration LOCK_PATIENCE = Duration.ofMillis(200);
    private static final Duration LONGEST_REST = Duration.ofMinutes(5);
    private static final int WATCHED_TICKS = 3;

    /**
     * What to migrate, and how.
     *
     * @param aspects those that must be equal besides names, data, owners, modes and times
     * @param tick at least the coarsest step of either server's ctimes
     */
    public record Options(Comparer.Options copy, Set<Aspect> aspects, Duration tick) {
        /** Some file systems keep only whole seconds. */
        public static final Duration TICK = Duration.ofMillis(1100);
    }

    private interface Task {
        void run() throws IOException, InterruptedException;
    }

    private final Options options;
    private final MigrationFiles files;
    private final FileChannel lock;
    private final Comparer comparer;
    private final LiveCopy copy;
    private final Ledger ledger;
    private final Tracker tracker;
    private final CountDownLatch stopping = new CountDownLatch(1);
    private final AtomicReference<@Nullable Throwable> fatal = new AtomicReference<>();
    private final CompletableFuture<Void> stopped = new CompletableFuture<>();
    private final Thread reporter = new Thread(() -> orStop(this::report), "migration-status");
    private volatile Cutover.@Nullable Request request;
    private @Nullable Trees trees;

    private Migration(Options options, FileChannel lock, Comparer comparer) throws IOException {
        this.options = options;
        this.files = new MigrationFiles(options.copy.state());
        this.lock = lock;
        this.comparer = comparer;
        this.copy = comparer.liveCopy();
        this.tracker = new Tracker(options.copy.sut());
        // A request that was left behind must not close the relay at a moment that nobody has chosen.
        Files.deleteIfExists(files.request());
        this.ledger = new Ledger(
                new StateDirectory(files.root()).comparer(options.copy.sut()), options.copy.maxObjects(), options.tick);
    }

    public static Migration start(Options options) throws IOException {
        MigrationFiles files = new MigrationFiles(options.copy.state());
        StateDirectory.createPrivate(files.root());
        // This is made before the lock is taken, from when on the status of an earlier process would pass for current.
        byte[] firstStatus =
                Json.MAPPER.writeValueAsBytes(new Tracker(options.copy.sut()).status(Optional.empty(), Duration.ZERO));
        FileChannel lock = MigrationFiles.lock(
                files.lock(), LOCK_PATIENCE, "another migration is using " + files.root() + "; stop it first");
        Comparer comparer = null;
        try {
            CutoverRecord.refuseIfIn(files.root());
            StateDirectory.replace(files.status(), firstStatus);
            comparer = Comparer.startForMigration(options.copy);
            Migration migration = new Migration(options, lock, comparer);
            migration.reporter.start();
            new Thread(migration::run, "migration").start();
            return migration;
        } catch (IOException e) {
            if (comparer != null) {
                comparer.close();
            }
            lock.close();
            throw e;
        }
    }

    /** Returns after a safe cutover or {@link #close}, and otherwise throws the reason for the stop. */
    public void awaitStop() throws IOException {
        stopped.join();
        Throwable cause = fatal.get();
        if (cause instanceof IOException) {
            throw new IOException(cause.getMessage(), cause);
        } else if (cause != null) {
            throw new IllegalStateException(cause);
        }
    }

    @Override
    public void close() {
        stopping.countDown();
        stopped.join();
    }

    private void run() {
        Thread watcher = new Thread(() -> orStop(comparer::awaitStop), "comparer-watch");
        watcher.start();
        orStop(this::work);
        comparer.close();
        orStop(() -> {
            try (lock;
                    ledger) {
                watcher.join();
                reporter.join();
                closeTrees();
            }
        });
        stopped.complete(null);
    }

    /** Whichever part ends first ends the others. */
    private void orStop(Task task) {
        try {
            task.run();
        } catch (Exception | Error e) {
            fatal.compareAndSet(null, e);
        }
        stopping.countDown();
    }

    private boolean isStopping() {
        return stopping.getCount() == 0;
    }

    private void work() throws InterruptedException {
        long dueNanos = System.nanoTime();
        while (!stopping.await(POLL_MILLIS / 2, TimeUnit.MILLISECONDS)) {
            Cutover.Request asked = request;
            Optional<LiveCopy.Progress> progress = copy.progress();
            progress.ifPresent(known -> tracker.onRun(known.run()));
            if (asked != null) {
                cutOver(asked);
            } else if (progress.isPresent() && isDue(progress.get(), System.nanoTime() - dueNanos)) {
                Duration rest = step(progress.get());
                dueNanos = System.nanoTime() + rest.toNanos();
            }
        }
    }

    /** A difference that only waits for its repair must not look like one that a repair did not remove. */
    private boolean isDue(LiveCopy.Progress progress, long overdueNanos) {
        return overdueNanos >= 0
                && (!progress.copying() || tracker.suspects().isEmpty() || overdueNanos > LONGEST_REST.toNanos());
    }

    /** Returns how long to rest. Passes take a third of the time, so that they do not burden the source. */
    private Duration step(LiveCopy.Progress progress) {
        BooleanSupplier cancelled = () -> isStopping() || request != null;
        try {
            if (tracker.total() == null) {
                tracker.onSurvey(Survey.of(mounted(progress.reference()).source(), cancelled));
            }
            if (!progress.settled()) {
                return Duration.ZERO;
            }
            Duration rest = runPass(progress, false, cancelled).duration().multipliedBy(2);
            if (tracker.isUrgent()) {
                return options.tick;
            }
            return options.tick.plus(rest.compareTo(LONGEST_REST) < 0 ? rest : LONGEST_REST);
        } catch (Workers.Cancelled e) {
            return Duration.ZERO;
        } catch (IOException e) {
            tracker.onFailure(Tree.describe(e));
            closeTrees();
            return options.tick;
        }
    }

    private Pass runPass(LiveCopy.Progress progress, boolean clientsHeld, BooleanSupplier cancelled)
            throws IOException {
        Trees both = mounted(progress.reference());
        Pass pass = new Pass(both, ledger, copy, tracker.suspects(), clientsHeld, cancelled);
        boolean sweeps = !clientsHeld && ledger.size() > progress.objects() * 5 / 4;
        if (sweeps) {
            ledger.beginSweep();
        }
        tracker.onPassBegin(pass, both.notes());
        pass.run();
        tracker.onPassEnd(pass);
        if (sweeps) {
            ledger.dropUnseen();
        }
        if (pass.differences.count() > 0) {
            // The remedy may be a new setting of a server, which only a new mount shows.
            closeTrees();
        }
        return pass;
    }

    private void cutOver(Cutover.Request asked) {
        LOG.info("Cutting over");
        tracker.onCutoverBegin();
        ledger.beginCutover();
        // What the servers support is asked again, since the verdict depends on it.
        closeTrees();
        Duration watch = options.tick.multipliedBy(WATCHED_TICKS);
        Outcome outcome = new Cutover(files, asked, copy, new CutoverSteps(), watch, this::isStopping).run();
        ledger.endCutover();
        tracker.onCutoverEnd(outcome);
        request = null;
        if (outcome.safe()) {
            LOG.info("The trees are equal, and the migration has been cut over");
            stopping.countDown();
        } else {
            LOG.warn("Not safe to cut over: {}", outcome.reason());
        }
    }

    /** Writes the status, and takes up requests. */
    private void report() throws IOException, InterruptedException {
        RelayActivity activity = new RelayActivity(new StateDirectory(files.root()).ring());
        Stage logged = Stage.WAITING;
        for (int poll = 0; !stopping.await(POLL_MILLIS, TimeUnit.MILLISECONDS); poll++) {
            if (request == null && Files.exists(files.request())) {
                Optional<Cutover.Request> asked = Json.read(files.request(), Cutover.Request.class);
                Files.deleteIfExists(files.request());
                request = asked.orElse(null);
            }
            Duration quiet = activity.quiet();
            if (poll % POLLS_PER_STATUS == 0) {
                MigrationStatus status = tracker.status(copy.progress(), quiet);
                Json.write(files.status(), status);
                if (status.stage() != logged) {
                    logged = status.stage();
                    LOG.info("The stage is now: {}", StatusText.name(logged));
                }
            }
        }
    }

    private Trees mounted(NfsUrl from) throws IOException {
        if (trees != null && !trees.source().url().equals(from)) {
            closeTrees();
        }
        if (trees == null) {
            trees = Trees.mount(from, options.copy.sut(), options.aspects, options.copy.timeout(), false);
        }
        return trees;
    }

    private void closeTrees() {
        if (trees != null) {
            trees.close();
            trees = null;
        }
    }

    private final class CutoverSteps implements Cutover.Steps {
        @Override
        public Pass verify(LiveCopy.Progress progress, BooleanSupplier cancelled) throws IOException {
            return runPass(progress, true, cancelled);
        }

        @Override
        public void record(Outcome safe) throws IOException {
            MigrationStatus done =
                    tracker.status(Optional.empty(), Duration.ZERO).endedAs(Stage.DONE, safe);
            CutoverRecord.write(files.root(), Json.MAPPER.writeValueAsBytes(done));
        }
    }
}
