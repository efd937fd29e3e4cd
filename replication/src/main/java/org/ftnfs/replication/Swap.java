package org.ftnfs.replication;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One compare-and-set, sent again and again until its outcome is known. */
final class Swap {
    private static final long RETRY_NANOS = 50_000_000;

    private final Role role;
    private final long expectedEpoch;
    private final Roles next;
    private final Consumer<Boolean> onOutcome;
    private boolean sent;
    private long retryAtNanos;
    private @Nullable String fault;

    Swap(Role role, long expectedEpoch, Roles next, Consumer<Boolean> onOutcome) {
        this.role = role;
        this.expectedEpoch = expectedEpoch;
        this.next = next;
        this.onOutcome = onOutcome;
        retryAtNanos = role.replica.now();
    }

    @Nullable
    String fault() {
        return fault;
    }

    void poll() {
        if (!sent && role.replica.now() - retryAtNanos >= 0) {
            sent = true;
            role.replica
                    .arbiter()
                    .compareAndSet(
                            expectedEpoch,
                            next,
                            answer -> role.whileCurrent(() -> onAnswer(answer)).run());
        }
    }

    private void onAnswer(Arbiter.Answer answer) {
        if (answer instanceof Arbiter.Known known) {
            // The record names this incarnation, so it is a win even if an earlier try wrote it.
            onOutcome.accept(next.equals(known.roles()));
        } else if (answer instanceof Arbiter.Unknown unknown) {
            fault = unknown.reason();
            sent = false;
            retryAtNanos = role.replica.now() + RETRY_NANOS;
        }
    }
}
