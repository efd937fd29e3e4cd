package org.ftnfs.tee.migrate;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import org.apiguardian.api.API;
import org.ftnfs.tee.CutoverRecord;
import org.ftnfs.tee.migrate.MigrationStatus.Outcome;
import org.ftnfs.tee.migrate.MigrationStatus.Stage;
import org.ftnfs.tee.results.Json;

/** The operator's side of a {@link Migration} that runs in another process. */
@API(status = API.Status.INTERNAL)
public final class MigrationControl {
    private static final Duration QUIET = Duration.ofSeconds(1);
    private static final Duration QUIET_PATIENCE = Duration.ofSeconds(4);
    /** A migration that is this late with its answer is frozen. */
    private static final Duration ANSWER_PATIENCE = Duration.ofMinutes(2);

    private final MigrationFiles files;

    public MigrationControl(Path state) {
        this.files = new MigrationFiles(state);
    }

    public MigrationStatus status() throws IOException {
        // The record is written while the lock is held, so in this order a finished migration never seems stopped.
        boolean running = MigrationFiles.isLocked(files.lock());
        Optional<MigrationStatus> done = Json.read(CutoverRecord.file(files.root()), MigrationStatus.class);
        if (done.isPresent()) {
            return done.get();
        }
        MigrationStatus status = Json.read(files.status(), MigrationStatus.class)
                .orElseThrow(() -> new IOException(
                        "there is no migration in " + files.root() + "; start one with 'ftnfs migrate copy'"));
        return running ? status : status.endedAs(Stage.STOPPED, status.cutover());
    }

    /**
     * Asks for a cutover, and gives the first status that has its outcome. The exception says why none was tried, or
     * why its outcome is not known.
     *
     * @param now whether to go ahead before the migration is ready, or while clients are calling
     */
    public MigrationStatus cutOver(boolean now, Duration timeout) throws IOException {
        MigrationStatus status = status();
        if (status.stage() == Stage.DONE) {
            // The source may have changed since, so the old verdict is not repeated.
            throw new IOException("this migration has been cut over already");
        }
        requireStage(status.stage(), now);
        FileChannel alone =
                MigrationFiles.lock(files.root().resolve("cutover.lock"), Duration.ZERO, "a cutover is under way");
        try (alone) {
            if (!now) {
                awaitQuiet();
            }
            String id = UUID.randomUUID().toString();
            Json.write(files.request(), new Cutover.Request(Json.VERSION, id, timeout.toMillis()));
            return awaitOutcome(id, timeout.plus(ANSWER_PATIENCE));
        }
    }

    private static void requireStage(Stage stage, boolean now) throws IOException {
        if (stage == Stage.STOPPED) {
            throw new IOException("the copy is not running; start 'ftnfs migrate copy' again");
        } else if (stage == Stage.CUTTING_OVER) {
            throw new IOException("a cutover is under way; 'ftnfs migrate status' will show its outcome");
        } else if (stage != Stage.READY && !now) {
            throw new IOException("the migration is not ready but " + StatusText.name(stage)
                    + "; see 'ftnfs migrate status', or pass --now to keep the clients waiting for longer");
        }
    }

    private void awaitQuiet() throws IOException {
        long startNanos = System.nanoTime();
        while (status().quietMillis() < QUIET.toMillis()) {
            if (System.nanoTime() - startNanos > QUIET_PATIENCE.toNanos()) {
                throw new IOException(
                        "clients are still calling through the relay; unmount them, or pass --now to cut them off");
            }
            MigrationFiles.pause();
        }
    }

    private MigrationStatus awaitOutcome(String id, Duration patience) throws IOException {
        long startNanos = System.nanoTime();
        while (true) {
            MigrationStatus status = status();
            Outcome outcome = status.cutover();
            if (outcome != null && outcome.id().equals(id)) {
                return status;
            } else if (status.stage() == Stage.STOPPED) {
                throw new IOException("the copy stopped during the cutover, so it is not safe; see the copy's log");
            } else if (System.nanoTime() - startNanos > patience.toNanos()) {
                Files.deleteIfExists(files.request());
                throw new IOException(
                        "the copy does not answer; do not cut over unless 'ftnfs migrate status' says done");
            }
            MigrationFiles.pause();
        }
    }
}
