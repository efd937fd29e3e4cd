package org.ftnfs.server.volume;

import org.ftnfs.containerfs.Reaper;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Leadership;
import org.ftnfs.server.call.Chores;

/**
 * Runs the {@link Reaper}'s steps on a primary, one at a time. All its progress is in rows. The steps are housekeeping,
 * because they change no file's content and are taken again after a crash.
 */
final class ReaperSchedule {
    /** This many steps never fill the cache's budget, which would make clients wait. */
    private static final int STEPS_PER_CHECKPOINT = 32;

    private final Store store;
    private final Leadership leadership;
    private final Chores chores;
    private boolean running;
    private long steps;

    ReaperSchedule(Store store, Leadership leadership, Chores chores) {
        this.store = store;
        this.leadership = leadership;
        this.chores = chores;
    }

    /** Call this every few milliseconds. */
    void tick() {
        if (!running && Reaper.hasWork(store)) {
            running = true;
            queueStep();
        }
    }

    long steps() {
        return steps;
    }

    private void queueStep() {
        chores.runAsHousekeeping(this::step);
    }

    private void step(Transaction tx) {
        if (!Reaper.hasWork(store) || leadership.isHandingOver()) {
            running = false;
            return;
        }
        try {
            Reaper.step(tx, leadership.space().spareBytes());
            tx.prepare();
        } catch (CacheMiss miss) {
            tx.discard();
            miss.whenLoaded(this::queueStep);
            return;
        }
        // The next chore runs once this one's effects are applied.
        if (++steps % STEPS_PER_CHECKPOINT == 0) {
            chores.run(unused -> store.checkpoint(this::queueStep));
        } else {
            queueStep();
        }
    }
}
