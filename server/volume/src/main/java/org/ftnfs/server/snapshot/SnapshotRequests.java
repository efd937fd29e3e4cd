package org.ftnfs.server.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Names;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.SnapshotException;
import org.ftnfs.containerfs.SnapshotMeter;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.volume.Term;
import org.ftnfs.text.PathText;
import org.ftnfs.text.Quantities;

/** Carries out an operator's requests on the primary. Each future fails with a {@link Refusal}. */
@API(status = API.Status.INTERNAL)
public final class SnapshotRequests {
    private static final long MAX_WAIT_NANOS = Duration.ofSeconds(60).toNanos();

    private static final long MAX_MEASURING_NANOS = Duration.ofSeconds(2).toNanos();

    private interface Request<T> {
        T run(Transaction tx) throws CacheMiss, FsException, Refusal, SnapshotException;
    }

    private final Term term;

    public SnapshotRequests(Term term) {
        this.term = term;
    }

    public CompletableFuture<SnapshotReports.Entry> create(String name) {
        long startNanos = nanos();
        UUID uuid = newUuid(term);
        return submit(tx -> {
            if (!term.access().shown(tx).isLiveTree() && Restore.standIn(term.store()) == 0) {
                if (nanos() - startNanos < MAX_WAIT_NANOS) {
                    throw term.store().nextTick();
                }
                throw new Refusal("the mirror is still applying changes; see 'ftnfs mirror status', and try again");
            }
            return SnapshotReports.Entry.of(Snapshots.create(tx, name, Snapshot.Origin.OPERATOR, "", uuid));
        });
    }

    /** It waits briefly for the sizes to include the latest changes. */
    public CompletableFuture<SnapshotReports.Listing> list() {
        long startNanos = nanos();
        long sequence = term.store().position().sequence();
        return submit(tx -> {
            boolean mayWait = !Snapshots.hasWork(term.store()) && nanos() - startNanos < MAX_MEASURING_NANOS;
            if (mayWait && !SnapshotMeter.of(term.store()).hurryUpTo(sequence)) {
                throw term.store().nextTick();
            }
            return new SnapshotReports.Listing(
                    Snapshots.list(tx).stream().map(SnapshotReports.Entry::of).toList(),
                    Snapshots.unfinishedDeletions(term.store()) > 0);
        });
    }

    public CompletableFuture<SnapshotReports.Entry> delete(String name) {
        return submit(tx -> {
            Snapshot snapshot = Snapshots.get(tx, name);
            Snapshots.delete(tx, snapshot);
            return SnapshotReports.Entry.of(snapshot);
        });
    }

    /** Gives one page of differences. The first page has the empty cursor. */
    public CompletableFuture<SnapshotReports.Differences> diff(String older, String newer, String cursor) {
        return submit(new DiffPage(older, newer, cursor)::read);
    }

    public CompletableFuture<SnapshotReports.Restoring> restore(String name, String path) {
        UUID uuid = newUuid(term);
        return submit(tx -> {
            if (!term.access().shown(tx).isWritable() && Restore.standIn(term.store()) == 0) {
                throw new Refusal("a mirror is read-only; restore on its source, or run 'ftnfs mirror promote'");
            }
            List<byte[]> names = PathText.parse(path);
            if (!names.stream().allMatch(Names::isEntryName)) {
                throw new Refusal(PathText.show(names, UTF_8) + " is not a path in a volume, such as /projects/old");
            }
            Instant now =
                    Instant.EPOCH.plusNanos(term.surroundings().wallClock().getAsLong());
            String saved = unusedName(
                    tx,
                    "before-restore-"
                            + now.truncatedTo(ChronoUnit.SECONDS)
                                    .toString()
                                    .replace(":", "")
                                    .replace("Z", ""));
            Snapshot source = Snapshots.get(tx, name);
            Restore.begin(tx, source, names, saved, uuid);
            if (names.isEmpty()) {
                requireSpace(Restore.bytesToRestoreVolume(tx, source));
            }
            return new SnapshotReports.Restoring(name, PathText.show(names, UTF_8), saved);
        });
    }

    public CompletableFuture<SnapshotReports.RestoreProgress> restoreProgress() {
        return submit(tx -> {
            Restore.Progress progress = Restore.progress(tx);
            return new SnapshotReports.RestoreProgress(
                    progress != null,
                    progress == null ? 0 : progress.files(),
                    SnapshotUpkeep.waitsForSpace(term),
                    Snapshots.list(tx).stream()
                            .filter(Restore::wasGivenUp)
                            .map(Snapshot::name)
                            .toList());
        });
    }

    private void requireSpace(long bytes) throws Refusal {
        if (bytes > term.leadership().space().spareBytes()) {
            throw new Refusal(
                    Refusal.Kind.NO_SPACE,
                    "the volume is full, or too nearly so: restoring all of it needs about " + Quantities.size(bytes)
                            + " free; delete snapshots, or restore one path at a time");
        }
    }

    /** Adds a number to the name if a snapshot has it already. */
    static String unusedName(Transaction tx, String wanted) {
        String name = wanted;
        for (int number = 2; Snapshots.find(tx, name) != null; number++) {
            name = wanted + "." + number;
        }
        return name;
    }

    static UUID newUuid(Term term) {
        RandomGenerator random = term.surroundings().random();
        return new UUID(random.nextLong(), random.nextLong());
    }

    private long nanos() {
        return term.surroundings().nanoClock().getAsLong();
    }

    private <T> CompletableFuture<T> submit(Request<T> request) {
        return term.submit(tx -> {
            Refusal.requireFeature(tx, Feature.SNAPSHOTS);
            try {
                return request.run(tx);
            } catch (SnapshotException e) {
                throw new Refusal(String.valueOf(e.getMessage()));
            }
        });
    }
}
