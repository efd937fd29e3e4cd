package org.ftnfs.server.volume;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.replication.Leadership;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.call.Chores;

/** Runs {@link Work} during one term, and tells its outcome once all that it wrote or saw is committed. */
final class Submissions {
    private static final int MAX_OPEN = 256;

    private final Leadership leadership;
    private final Chores chores;
    private final List<CompletableFuture<?>> open = new ArrayList<>();
    private boolean closed;

    Submissions(Leadership leadership, Chores chores) {
        this.leadership = leadership;
        this.chores = chores;
        chores.whenClosed(this::close);
    }

    <T> CompletableFuture<T> submit(Work<T> work) {
        if (closed) {
            return CompletableFuture.failedFuture(lostTerm());
        }
        if (open.size() >= MAX_OPEN) {
            return CompletableFuture.failedFuture(new Refusal("too many requests are waiting; try again"));
        }
        CompletableFuture<T> outcome = new CompletableFuture<>();
        open.add(outcome);
        queue(work, outcome);
        return outcome;
    }

    private <T> void queue(Work<T> work, CompletableFuture<T> outcome) {
        chores.run(tx -> attempt(tx, work, outcome));
    }

    private <T> void attempt(Transaction tx, Work<T> work, CompletableFuture<T> outcome) {
        try {
            T result = work.run(tx);
            tx.prepare();
            if (tx.growthBytes() > 0 && tx.growthBytes() > leadership.space().spareBytes()) {
                throw new Refusal(Refusal.Kind.NO_SPACE, "the volume is full; remove files or delete snapshots");
            }
            settle(() -> outcome.complete(result));
        } catch (CacheMiss miss) {
            tx.discard();
            miss.whenLoaded(() -> queue(work, outcome));
        } catch (FsException e) {
            tx.discard();
            settle(() -> outcome.completeExceptionally(Refusal.of(e)));
        } catch (Refusal e) {
            tx.discard();
            settle(() -> outcome.completeExceptionally(e));
        }
    }

    private void settle(Runnable completion) {
        chores.afterCommit(() -> {
            completion.run();
            open.removeIf(CompletableFuture::isDone);
        });
    }

    private void close() {
        closed = true;
        List<CompletableFuture<?>> lost = List.copyOf(open);
        open.clear();
        lost.forEach(outcome -> outcome.completeExceptionally(lostTerm()));
    }

    private static Refusal lostTerm() {
        return new Refusal(
                Refusal.Kind.NOT_LEADING,
                "the node stopped being the primary meanwhile; check whether the request took effect, and try again");
    }
}
