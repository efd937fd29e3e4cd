package org.ftnfs.server.snapshot;

import java.time.Duration;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.SnapshotMeter;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.volume.Duty;
import org.ftnfs.server.volume.Term;

/** Frees deleted snapshots, carries out restores, and measures the space that snapshots hold. */
@API(status = API.Status.INTERNAL)
public final class SnapshotUpkeep implements Duty {
    /** A restore holds clients this long without space. */
    static final Duration MAX_PAUSE = Duration.ofSeconds(60);

    private final Term term;
    private boolean isPaused;
    private long pausedAtNanos;

    public SnapshotUpkeep(Term term) {
        this.term = term;
    }

    @Override
    public boolean hasWork() {
        return Snapshots.hasWork(term.store()) || SnapshotMeter.of(term.store()).hasWork(nanos());
    }

    @Override
    public void step(Transaction tx) throws CacheMiss {
        if (!Snapshots.hasWork(term.store())) {
            SnapshotMeter.of(term.store()).step(tx, nanos());
            return;
        }
        if (Restore.progress(tx) != null) {
            // A restore moves directories without the file system's listeners hearing of it.
            term.access().forgetRoots();
        }
        if (hasPausedTooLong()) {
            isPaused = false;
            Restore.releaseClients(tx);
        } else {
            Snapshots.step(tx, term.leadership().space().spareBytes());
        }
    }

    static boolean waitsForSpace(Term term) {
        return Restore.waitsForSpace(term.store(), term.leadership().space().spareBytes());
    }

    private boolean hasPausedTooLong() {
        if (!isPaused) {
            pausedAtNanos = nanos();
        }
        isPaused = waitsForSpace(term);
        return isPaused && nanos() - pausedAtNanos >= MAX_PAUSE.toNanos();
    }

    private long nanos() {
        return term.surroundings().nanoClock().getAsLong();
    }
}
