package org.ftnfs.server.snapshot;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Snapshot;

/** The admin port's routes for snapshots, and the bodies of their answers. Paths are written by {@link PathText}. */
@API(status = API.Status.INTERNAL)
public final class SnapshotReports {
    public static final String LIST = "/snapshots";
    public static final String CREATE = "/snapshots/create";
    public static final String DELETE = "/snapshots/delete";
    public static final String DIFF = "/snapshots/diff";
    public static final String RESTORE = "/snapshots/restore";
    public static final String RESTORE_PROGRESS = "/snapshots/restore/progress";

    /**
     * One snapshot.
     *
     * @param created the primary's time, in ISO 8601 and UTC
     * @param bytes the space that is kept because of what changed between it and the next snapshot, or now
     * @param held a backup, a mirror or a restore needs it, so it cannot be deleted
     */
    public record Entry(String name, String created, String origin, long bytes, boolean held) {
        static Entry of(Snapshot snapshot) {
            return new Entry(
                    snapshot.name(),
                    Instant.EPOCH
                            .plusNanos(snapshot.createdNanos())
                            .truncatedTo(ChronoUnit.SECONDS)
                            .toString(),
                    snapshot.origin().name().toLowerCase(Locale.ROOT).replace('_', '-'),
                    snapshot.bytes(),
                    snapshot.holds() != 0);
        }
    }

    /** The snapshots, oldest first. {@code freeing} says that deleted ones still hold space. */
    public record Listing(List<Entry> snapshots, boolean freeing) {}

    /**
     * One difference. {@code change} is "added", "removed" or "modified", and {@code type} a kind of file. The path is
     * empty if a bounded search finds none.
     */
    public record Change(String change, String type, String path, long inode) {}

    /** Some differences, maybe none. {@code next} is the cursor that asks for more, and is empty at the end. */
    public record Differences(List<Change> changes, String next) {}

    /** A restore that has begun. {@code saved} names the snapshot of what it replaces. */
    public record Restoring(String snapshot, String path, String saved) {}

    /** How far the running restore has come. {@code givenUp} has the {@code saved} of each that ran out of space. */
    public record RestoreProgress(boolean running, long files, boolean waitsForSpace, List<String> givenUp) {}

    private SnapshotReports() {}
}
