package org.ftnfs.server.volume;

import org.ftnfs.containerfs.Reaper;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Replica;
import org.ftnfs.server.call.Chores;

/** Runs the {@link Reaper}'s steps on a primary, one at a time. All its progress is in rows. */
final class Reaping {
    /** Few enough that the steps never fill the cache's budget, which would make clients wait. */
    private static final int STEPS_PER_CHECKPOINT = 32;

    private final Store store;
    private final Replica replica;
    private final Chores chores;
    private boolean running;
    private long steps;

    Reaping(Store store, Replica replica, Chores chores) {
        this.store = store;
        this.replica = replica;
        this.chores = chores;
    }

    /** Call every few milliseconds. */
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
        chores.run(this::step);
    }

    private void step(Transaction tx) {
        if (!Reaper.hasWork(store) || replica.isHandingOver()) {
            running = false;
            return;
        }
        try {
            Reaper.step(tx);
        } catch (CacheMiss miss) {
            tx.discard();
            miss.whenLoaded(this::queueStep);
            return;
        }
        // The next chore runs once this one's effects are applied.
        chores.run(++steps % STEPS_PER_CHECKPOINT == 0 ? unused -> store.checkpoint(this::queueStep) : this::step);
    }
}
