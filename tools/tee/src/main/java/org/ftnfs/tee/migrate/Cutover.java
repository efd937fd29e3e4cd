package org.ftnfs.tee.migrate;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.ftnfs.tee.StateDirectory;
import org.ftnfs.tee.compare.LiveCopy;
import org.ftnfs.tee.compare.Tree;
import org.ftnfs.tee.migrate.MigrationStatus.Outcome;

/**
 * The last step of a migration. It is safe only if all of this holds:
 *
 * <ol>
 *   <li>No relay runs, as its lock proves, so no client can be told of a change through it.
 *   <li>A whole pass that began after that found no difference.
 *   <li>The comparer did nothing during that pass, and was stopped before it could do more.
 *   <li>The state directory says so on disk, so that neither a relay nor a comparer starts again.
 * </ol>
 *
 * <p>So it does not matter what the comparer has missed or misunderstood.
 */
final class Cutover {
    private static final int MAX_PASSES = 5;
    private static final int MAX_DIFFERENCES = 100;
    private static final Duration RELAY_PATIENCE = Duration.ofSeconds(10);

    /** What an operator has asked for. */
    record Request(int version, String id, long timeoutMillis) {}

    /** The steps that the migration does for its cutover. */
    interface Steps {
        /** Runs one pass with the clients held. */
        Pass verify(LiveCopy.Progress progress, BooleanSupplier cancelled) throws IOException;

        /** Writes the record of a safe cutover. */
        void record(Outcome safe) throws IOException;
    }

    private final MigrationFiles files;
    private final Request request;
    private final LiveCopy copy;
    private final Steps steps;
    private final Duration watch;
    private final BooleanSupplier stopping;
    private final long startNanos = System.nanoTime();
    private List<TreeDifference> differences = List.of();

    /** @param watch how long the source must stand still once a change is found that did not come through the relay */
    Cutover(
            MigrationFiles files,
            Request request,
            LiveCopy copy,
            Steps steps,
            Duration watch,
            BooleanSupplier stopping) {
        this.files = files;
        this.request = request;
        this.copy = copy;
        this.steps = steps;
        this.watch = watch;
        this.stopping = stopping;
    }

    Outcome run() {
        try {
            FileChannel hold = MigrationFiles.lock(files.hold(), RELAY_PATIENCE, files.hold() + " stays locked");
            try (hold) {
                FileChannel noRelay = MigrationFiles.lock(
                        new StateDirectory(files.root()).relayLock(),
                        RELAY_PATIENCE,
                        "the relay did not close; stop it, and run the cutover again");
                try (noRelay) {
                    verifyUntilEqual();
                    Outcome safe = new Outcome(request.id, true, elapsedMillis(), "", List.of());
                    steps.record(safe);
                    return safe;
                }
            }
        } catch (Workers.Cancelled e) {
            return refusal(stopping.getAsBoolean() ? "the copy was stopped" : "the check did not end within --timeout");
        } catch (IOException e) {
            return refusal(Tree.describe(e));
        }
    }

    private void verifyUntilEqual() throws IOException {
        boolean watched = false;
        boolean sourceKnown = false;
        for (int i = 0; i < MAX_PASSES; i++) {
            LiveCopy.Progress idle = awaitIdle();
            Pass pass = steps.verify(idle, this::isOver);
            Optional<String> changed = pass.changedOnSource();
            // Calls that were in flight when the relay closed have ended long before the second pass.
            if (sourceKnown && changed.isPresent()) {
                throw new IOException(changed.get()
                        + " has changed on the source while the relay was closed; stop whatever bypasses the relay");
            }
            sourceKnown |= pass.sawWholeSource();
            boolean still = i == 0 || changed.isEmpty();
            if (pass.differences.count() == 0 && still && copy.stopIfStill(idle)) {
                return;
            }
            List<TreeDifference> found = pass.differences.first();
            boolean sameAgain = !found.isEmpty() && found.equals(differences);
            differences = found;
            if (sameAgain) {
                break;
            } else if (pass.missed.count() > 0 && !watched) {
                watched = true;
                waitFor(watch);
            }
        }
        throw new IOException("the trees still differ after repairs"
                + copy.progress()
                        .map(LiveCopy.Progress::lastFailure)
                        .map(failure -> "; the copy last failed at " + failure)
                        .orElse(""));
    }

    private LiveCopy.Progress awaitIdle() throws Workers.Cancelled {
        while (true) {
            Optional<LiveCopy.Progress> progress = copy.progress();
            if (progress.isPresent() && progress.get().idle()) {
                return progress.get();
            }
            waitFor(MigrationFiles.POLL);
        }
    }

    private void waitFor(Duration time) throws Workers.Cancelled {
        long fromNanos = System.nanoTime();
        while (System.nanoTime() - fromNanos < time.toNanos()) {
            if (isOver()) {
                throw new Workers.Cancelled();
            }
            MigrationFiles.pause();
        }
    }

    private boolean isOver() {
        return stopping.getAsBoolean() || elapsedMillis() > request.timeoutMillis;
    }

    private long elapsedMillis() {
        return Duration.ofNanos(System.nanoTime() - startNanos).toMillis();
    }

    private Outcome refusal(String reason) {
        return new Outcome(
                request.id,
                false,
                elapsedMillis(),
                reason,
                differences.subList(0, Math.min(differences.size(), MAX_DIFFERENCES)));
    }
}
