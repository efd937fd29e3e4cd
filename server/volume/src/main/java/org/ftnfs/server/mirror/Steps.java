package org.ftnfs.server.mirror;

import java.util.ArrayDeque;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Leadership;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.call.Chores;
import org.ftnfs.server.volume.Term;

/**
 * Runs the transactions of one term's mirroring. All of them together get a bounded share of the volume's thread, so
 * that clients and heartbeats always have the rest. Nothing runs after the term has ended.
 */
final class Steps {
    interface Step {
        /** Gives what to do once the transaction has been applied. The step runs again after a miss. */
        Runnable run(Transaction tx) throws CacheMiss, Refusal;
    }

    private final Store store;
    private final Leadership leadership;
    private final Chores chores;
    private final Executor loop;
    private final LongSupplier nanoClock;

    /** Each connection and each operator's request has at most one entry. */
    private final ArrayDeque<Runnable> awaitingTick = new ArrayDeque<>();

    private final ThreadShare share = new ThreadShare();
    private boolean closed;

    Steps(Term term) {
        store = term.store();
        leadership = term.leadership();
        chores = term.chores();
        loop = term.surroundings().loop();
        nanoClock = term.surroundings().nanoClock();
    }

    void run(Step step, Consumer<String> onRefusal) {
        if (leadership.isHandingOver() || !share.takeStep()) {
            awaitingTick.add(() -> run(step, onRefusal));
        } else {
            chores.run(tx -> attempt(tx, step, onRefusal));
        }
    }

    /** Runs the action when all so far is committed, and the node is sure that it still leads. */
    void afterCommit(Runnable action) {
        chores.afterCommit(action);
    }

    /** The other site must not build on what a power cut at this one could take back, even if it hits both nodes. */
    void afterDurable(Runnable action) {
        long sequence = store.position().sequence();
        afterCommit(() -> {
            if (store.durableSequence() >= sequence) {
                action.run();
            } else {
                store.checkpoint(() -> later(action));
            }
        });
    }

    void tick(boolean clientsComeFirst) {
        share.tick(clientsComeFirst);
        for (int count = awaitingTick.size(); count > 0; count--) {
            awaitingTick.remove().run();
        }
    }

    void close() {
        closed = true;
    }

    private void attempt(Transaction tx, Step step, Consumer<String> onRefusal) {
        long start = nanoClock.getAsLong();
        try {
            Runnable then = step.run(tx);
            tx.prepare();
            later(() -> {
                // What follows may encode a large message, so it counts as well.
                long resumed = nanoClock.getAsLong();
                then.run();
                share.spend(nanoClock.getAsLong() - resumed);
            });
        } catch (CacheMiss miss) {
            tx.discard();
            miss.whenLoaded(() -> run(step, onRefusal));
        } catch (Refusal refusal) {
            tx.discard();
            later(() -> onRefusal.accept(String.valueOf(refusal.getMessage())));
        }
        share.spend(nanoClock.getAsLong() - start);
    }

    private void later(Runnable action) {
        loop.execute(() -> {
            if (!closed) {
                action.run();
            }
        });
    }
}
