package org.ftnfs.server.call;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Leadership;
import org.ftnfs.replication.Replica;

/**
 * The background work of one term: the transactions that no call asks for, and the actions that wait for a commit.
 * What has not run when the node steps down never does.
 */
public final class Chores {
    /** Runs a chore in a new transaction, and submits that or discards it. */
    interface Runner {
        void run(Chore chore) throws CacheMiss;
    }

    record Chore(Consumer<Transaction> work, boolean isHousekeeping) {}

    private record Held(long sequence, Runnable action) {}

    final Leadership leadership;

    private final Store store;
    private final Runnable wake;

    /** The callers bound the queues: each offered lock, one repair and each operator's request have one entry. */
    private final ArrayDeque<Chore> waiting = new ArrayDeque<>();

    /** These actions get their sequence number once the transaction that is being made has been submitted. */
    private final ArrayDeque<Runnable> unsequenced = new ArrayDeque<>();

    private final ArrayDeque<Held> held = new ArrayDeque<>();
    private final List<Runnable> atClose = new ArrayList<>();
    private boolean closed;

    /** {@code wake} has the pipeline advance soon. */
    @API(status = API.Status.INTERNAL)
    public Chores(Store store, Leadership leadership, Runnable wake) {
        this.store = store;
        this.leadership = leadership;
        this.wake = wake;
    }

    /**
     * Makes the chores of the replica's present term, or of its next one if it does not lead.
     *
     * @deprecated Pass the term's {@link Leadership}.
     */
    @Deprecated
    @SuppressWarnings("InlineMeSuggester")
    public Chores(Store store, Replica replica, Runnable wake) {
        this(store, replica.leadership(), wake);
    }

    /**
     * Runs the chore later, when there is room, and submits its effects at once. If preparing its transaction has
     * to wait, the chore runs again afterwards.
     */
    public void run(Consumer<Transaction> chore) {
        queue(new Chore(chore, false));
    }

    /** Does what {@link #run} does, for a chore that a crash may undo. A lone node's replies do not wait for it. */
    @API(status = API.Status.INTERNAL)
    public void runAsHousekeeping(Consumer<Transaction> chore) {
        queue(new Chore(chore, true));
    }

    /** Runs the action when all so far is committed, including a transaction that is being made. */
    public void afterCommit(Runnable action) {
        if (!closed) {
            unsequenced.add(action);
            wake.run();
        }
    }

    /** Runs the action when the term ends. */
    @API(status = API.Status.INTERNAL)
    public void whenClosed(Runnable action) {
        atClose.add(action);
    }

    /** Tells whether the node may speak for the volume right now. */
    public boolean isEntitled() {
        return !closed && leadership.committedSequence() != Leadership.NOT_ENTITLED;
    }

    void advance(Runner runner) {
        while (!waiting.isEmpty() && leadership.acceptsChanges()) {
            attempt(runner, waiting.remove());
        }
        while (!unsequenced.isEmpty()) {
            leadership.expectCommit(store.position().sequence());
            held.add(new Held(store.position().sequence(), unsequenced.remove()));
        }
        while (!held.isEmpty() && held.element().sequence() <= leadership.committedSequence()) {
            held.remove().action().run();
        }
    }

    private void queue(Chore chore) {
        if (!closed) {
            waiting.add(chore);
            wake.run();
        }
    }

    private void attempt(Runner runner, Chore chore) {
        int waitingBefore = waiting.size();
        int unsequencedBefore = unsequenced.size();
        try {
            runner.run(chore);
        } catch (CacheMiss wait) {
            // What the chore queued counts on its effects, and it will queue that again.
            while (waiting.size() > waitingBefore) {
                waiting.removeLast();
            }
            while (unsequenced.size() > unsequencedBefore) {
                unsequenced.removeLast();
            }
            wait.whenLoaded(() -> queue(chore));
        }
    }

    /** Has the pipeline advance soon. */
    void wake() {
        wake.run();
    }

    void close() {
        closed = true;
        atClose.forEach(Runnable::run);
        atClose.clear();
    }
}
