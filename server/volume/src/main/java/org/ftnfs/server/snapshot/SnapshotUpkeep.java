package org.ftnfs.server.snapshot;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.volume.Duty;
import org.ftnfs.server.volume.Term;

/** Frees deleted snapshots and carries out restores. */
@API(status = API.Status.INTERNAL)
public final class SnapshotUpkeep implements Duty {
    private final Term term;

    public SnapshotUpkeep(Term term) {
        this.term = term;
    }

    @Override
    public boolean hasWork() {
        return Snapshots.hasWork(term.store());
    }

    @Override
    public void step(Transaction tx) throws CacheMiss {
        if (Restore.progress(tx) != null) {
            // A restore moves directories without the file system's listeners hearing of it.
            term.access().forgetRoots();
        }
        Snapshots.step(tx);
    }
}
