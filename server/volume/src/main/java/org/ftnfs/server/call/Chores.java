package org.ftnfs.server.call;

import java.util.ArrayDeque;
import java.util.function.Consumer;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Replica;

/** The transactions of a primary that no call asks for. What has not run when it steps down never does. */
public final class Chores {
    private record Held(long sequence, Runnable action) {}

    private final Store store;
    private final Replica replica;
    private final Runnable wake;

    /** Bounded by the callers: one for each lock offered, one repair, and what an operator waits for. */
    private final ArrayDeque<Consumer<Transaction>> waiting = new ArrayDeque<>();

    private final ArrayDeque<Runnable> unsequenced = new ArrayDeque<>();
    private final ArrayDeque<Held> held = new ArrayDeque<>();
    private boolean closed;

    /** {@code wake} has the pipeline advance soon. */
    public Chores(Store store, Replica replica, Runnable wake) {
        this.store = store;
        this.replica = replica;
        this.wake = wake;
    }

    /** Runs the chore later, when there is room, and submits its effects at once. */
    public void run(Consumer<Transaction> chore) {
        if (!closed) {
            waiting.add(chore);
            wake.run();
        }
    }

    /** Runs the action when all so far is committed, including a transaction that is being made. */
    public void afterCommit(Runnable action) {
        if (!closed) {
            unsequenced.add(action);
            wake.run();
        }
    }

    /** Whether the node may speak for the volume right now. */
    public boolean isEntitled() {
        return !closed && replica.committedSequence() != Replica.NOT_ENTITLED;
    }

    void advance(Consumer<Consumer<Transaction>> transact) {
        while (!waiting.isEmpty() && replica.acceptsChanges()) {
            transact.accept(waiting.remove());
        }
        while (!unsequenced.isEmpty()) {
            replica.expectCommit(store.position().sequence());
            held.add(new Held(store.position().sequence(), unsequenced.remove()));
        }
        while (!held.isEmpty() && held.element().sequence() <= replica.committedSequence()) {
            held.remove().action().run();
        }
    }

    /** Has the pipeline advance soon. */
    void wake() {
        wake.run();
    }

    void close() {
        closed = true;
    }
}
