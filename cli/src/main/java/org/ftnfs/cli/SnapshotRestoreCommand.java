package org.ftnfs.cli;

import java.io.Console;
import java.io.IOException;
import java.nio.charset.Charset;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.snapshot.SnapshotReports;
import org.ftnfs.text.PathText;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "restore",
        description = "Bring back a file, a directory or the whole volume, after a snapshot of what that replaces.")
final class SnapshotRestoreCommand extends SnapshotCommand.Action {
    private static final long POLL_MILLIS = 100;
    private static final long LINE_NANOS = Duration.ofSeconds(5).toNanos();
    /** This outlasts a takeover, after which the restore goes on. */
    private static final long PATIENCE_NANOS = Duration.ofSeconds(30).toNanos();

    @Parameters(index = "0", paramLabel = "NAME", description = "The snapshot to restore from.")
    String name = "";

    @Parameters(
            index = "1",
            arity = "0..1",
            paramLabel = "PATH",
            description = "A path from the volume's root, as in the snapshot. Default: the whole volume.")
    String path = "/";

    @Option(names = "--yes", description = "Do not ask first.")
    boolean yes;

    @Override
    public Integer call() throws IOException, InterruptedException {
        // An unset variable in a script must not come to mean the whole volume.
        if (path.isEmpty()) {
            throw new UsageException("the path is empty; give / or no path for the whole volume");
        }
        if (!yes && !confirms()) {
            err().println("Nothing was restored.");
            return ExitStatus.FAULT;
        }
        String body = post(SnapshotReports.RESTORE, "name", name, "path", path);
        SnapshotReports.Restoring begun = Json.parse(body, SnapshotReports.Restoring.class);
        if (awaitEnd().givenUp().contains(begun.saved())) {
            throw new IOException("the disk filled, so " + what() + " is only partly restored; free space, and restore"
                    + " it again, or from " + begun.saved() + " to get back what it was");
        }
        out().println(
                        json
                                ? body
                                : "Restored " + what() + " from " + begun.snapshot()
                                        + ". What it replaced is in the snapshot " + begun.saved() + ".");
        return ExitStatus.FINE;
    }

    private String what() {
        List<byte[]> names = PathText.parse(path);
        return names.isEmpty() ? "the whole volume" : PathText.show(names, Charset.defaultCharset());
    }

    @SuppressWarnings("SystemConsoleNull") // Where a pipe has a console too, only a "yes" in it confirms.
    private boolean confirms() {
        Console console = System.console();
        if (console == null) {
            throw new UsageException("restore replaces " + what() + " for all clients; add --yes to do that");
        }
        String answer = console.readLine("Replace %s with its state in that snapshot, for all clients? [y/N] ", what());
        return answer != null && answer.strip().toLowerCase(Locale.ROOT).matches("y|yes");
    }

    private SnapshotReports.RestoreProgress awaitEnd() throws IOException, InterruptedException {
        long answeredAtNanos = System.nanoTime();
        long shownAtNanos = answeredAtNanos;
        while (true) {
            try {
                SnapshotReports.RestoreProgress progress = Json.parse(
                        target.client().get(SnapshotReports.RESTORE_PROGRESS), SnapshotReports.RestoreProgress.class);
                if (!progress.running()) {
                    return progress;
                }
                answeredAtNanos = System.nanoTime();
                if (answeredAtNanos - shownAtNanos >= LINE_NANOS) {
                    shownAtNanos = answeredAtNanos;
                    err().printf(
                                    Locale.ROOT,
                                    "Restored %,d files so far%s%n",
                                    progress.files(),
                                    progress.waitsForSpace()
                                            ? "; the disk is full, so delete a snapshot or add space"
                                            : "")
                            .flush();
                }
            } catch (IOException e) {
                if (System.nanoTime() - answeredAtNanos > PATIENCE_NANOS) {
                    throw new IOException(
                            "the restore has begun, and goes on in whichever node leads, but " + e.getMessage(), e);
                }
            }
            Thread.sleep(POLL_MILLIS);
        }
    }
}
