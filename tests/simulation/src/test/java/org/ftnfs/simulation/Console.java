package org.ftnfs.simulation;

import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.volume.Term;
import org.ftnfs.server.volume.Work;

/**
 * Runs an operator's work as the admin port does, one piece at a time. It asks any node that takes itself for the
 * primary, and asks again whenever that node's term or process ends without an answer.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callback passes every outcome on.
final class Console {
    static final String REPEATED = "a request was repeated";

    private final Cluster cluster;
    private final World world;
    private Errand<?> current;

    Console(Cluster cluster) {
        this.cluster = cluster;
        world = cluster.world;
    }

    boolean isBusy() {
        return current != null;
    }

    /** The callback gets a result or a refusal, and null for the other. */
    <T> void run(Work<T> work, BiConsumer<T, Refusal> onOutcome) {
        Errand<T> errand = new Errand<>(work, onOutcome);
        current = errand;
        errand.poll();
    }

    /** Runs the world until the work is done. */
    <T> T await(Work<T> work) {
        CompletableFuture<T> outcome = new CompletableFuture<>();
        run(work, (result, refusal) -> {
            if (refusal != null) {
                throw new AssertionError("a request was refused", refusal);
            }
            outcome.complete(result);
        });
        if (!world.runUntil(outcome::isDone, Clients.MAX_WAIT)) {
            throw new AssertionError("no answer to a request\n" + cluster.describe());
        }
        return outcome.join();
    }

    /** The present work gets no answer, and does not run if it has not yet. */
    void giveUp() {
        current = null;
    }

    private final class Errand<T> {
        private final Work<T> work;
        private final BiConsumer<T, Refusal> onOutcome;

        /** This is null between two attempts. */
        private ServerProcess asked;

        Errand(Work<T> work, BiConsumer<T, Refusal> onOutcome) {
            this.work = work;
            this.onOutcome = onOutcome;
        }

        void poll() {
            if (!equals(current)) {
                return;
            }
            if (asked != null && !asked.equals(asked.machine.process)) {
                onLost();
            }
            ServerProcess process = cluster.any().process;
            if (asked == null && process != null && process.isRunning() && !process.leaving) {
                process.volume.term().ifPresent(term -> submit(process, term));
            }
            world.after(world.between(World.MILLIS, 50 * World.MILLIS), this::poll);
        }

        private void submit(ServerProcess process, Term term) {
            asked = process;
            Work<T> unlessGivenUp = tx -> equals(current) ? work.run(tx) : null;
            // A future would swallow the failure of a check, so the outcome is handled in an event of its own.
            term.submit(unlessGivenUp)
                    .whenComplete((result, failure) -> world.after(0, () -> {
                        if (equals(current) && process.equals(asked)) {
                            onAnswer(result, (Refusal) failure);
                        }
                    }));
        }

        private void onAnswer(T result, Refusal refusal) {
            if (refusal != null && refusal.kind() == Refusal.Kind.NOT_LEADING) {
                onLost();
            } else {
                current = null;
                onOutcome.accept(result, refusal);
            }
        }

        private void onLost() {
            asked = null;
            world.count(REPEATED);
        }
    }
}
