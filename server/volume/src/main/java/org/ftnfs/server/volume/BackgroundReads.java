package org.ftnfs.server.volume;

import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.admin.Refusal;

/**
 * Runs the long reads of operators during one term, in about a tenth of the thread's time. They wait neither for room
 * nor for a commit, so they go on while writers are held, and they never cause a sync.
 */
@API(status = API.Status.INTERNAL)
public final class BackgroundReads {
    private static final long NANOS_PER_TICK = 1_000_000;

    /** This bounds the work where the clock stands still between ticks, as it does in the simulation. */
    private static final int STEPS_PER_TICK = 256;

    public interface Job {
        /** Reads a bounded amount, and tells whether there is more to do. After a miss it runs again. */
        boolean step(Transaction tx) throws CacheMiss;
    }

    private record Open(Job job, long deadlineNanos, CompletableFuture<Boolean> outcome) {}

    private final Store store;
    private final Surroundings surroundings;

    /** The admin port bounds the requests, and each has only a few jobs. */
    private final List<Open> open = new ArrayList<>();

    private final ArrayDeque<Open> ready = new ArrayDeque<>();
    private long spentNanos;
    private int steps;

    BackgroundReads(Store store, Surroundings surroundings) {
        this.store = store;
        this.surroundings = surroundings;
    }

    /** The future tells whether the job came to its end in time. It fails with a {@link Refusal} if the term ends. */
    public CompletableFuture<Boolean> run(Job job, Duration patience) {
        Open added = new Open(job, now() + patience.toNanos(), new CompletableFuture<>());
        open.add(added);
        resume(added);
        return added.outcome();
    }

    void tick() {
        spentNanos = 0;
        steps = 0;
        if (!open.isEmpty()) {
            long now = now();
            List.copyOf(open).stream()
                    .filter(each -> now - each.deadlineNanos() >= 0)
                    .forEach(late -> finish(late, false));
            work();
        }
    }

    void close() {
        List<Open> lost = List.copyOf(open);
        open.clear();
        ready.clear();
        Refusal refusal = new Refusal(Refusal.Kind.NOT_LEADING, "the node stopped being the primary; try again");
        lost.forEach(each -> each.outcome().completeExceptionally(refusal));
    }

    private void resume(Open job) {
        if (!job.outcome().isDone()) {
            ready.add(job);
            surroundings.loop().execute(this::work);
        }
    }

    private void work() {
        while (!ready.isEmpty() && spentNanos < NANOS_PER_TICK && steps++ < STEPS_PER_TICK) {
            long startNanos = now();
            step(ready.remove());
            spentNanos += now() - startNanos;
        }
    }

    private void step(Open next) {
        Transaction tx = new Transaction(store, 0, Unpooled::buffer);
        try {
            if (next.job().step(tx)) {
                ready.add(next);
            } else {
                finish(next, true);
            }
        } catch (CacheMiss miss) {
            miss.whenLoaded(() -> resume(next));
        } finally {
            tx.discard();
        }
    }

    private void finish(Open job, boolean inTime) {
        open.remove(job);
        ready.remove(job);
        job.outcome().complete(inTime);
    }

    private long now() {
        return surroundings.nanoClock().getAsLong();
    }
}
