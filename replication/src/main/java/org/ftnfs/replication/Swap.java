package org.ftnfs.replication;

import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One compare-and-set: a fresh nonce is synced, and then it is sent again and again until its outcome is known. */
final class Swap {
    private static final long RETRY_NANOS = 50_000_000;

    private final Role role;
    private final long expectedEpoch;
    private final Roles next;
    private final Consumer<Boolean> onOutcome;
    private @Nullable Proposal proposal;
    private long nonce;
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

    /** Starts an attempt to be listed alone. */
    void claim() {
        start(role.replica.note.listing().journaled(), null);
    }

    /** Starts an attempt to list a backup too. One of the first release has no mark. */
    void list(boolean journaled, @Nullable Mark backup) {
        start(journaled, backup);
    }

    void poll() {
        Proposal ready = proposal;
        if (ready != null && !sent && role.replica.now() - retryAtNanos >= 0) {
            sent = true;
            role.replica
                    .arbiter()
                    .propose(
                            ready,
                            answer -> role.whileCurrent(() -> onAnswer(answer)).run());
        }
    }

    private void start(boolean journaled, @Nullable Mark backup) {
        role.replica.note.drawPending(
                journaled,
                drawn -> role.whileCurrent(() -> {
                            nonce = drawn;
                            proposal = new Proposal(
                                    expectedEpoch,
                                    next,
                                    present(role.replica.mark(next.epoch(), nonce), backup),
                                    next.backup() == null);
                            poll();
                        })
                        .run());
    }

    static List<Mark> present(@Nullable Mark primary, @Nullable Mark backup) {
        return Stream.of(primary, backup).filter(Objects::nonNull).toList();
    }

    private void onAnswer(Arbiter.Answer answer) {
        if (answer instanceof Arbiter.Known known) {
            // The record names this incarnation, so it is a win even if an earlier try wrote it.
            boolean won = next.equals(known.roles());
            role.replica.lastArbiterAnswer = known;
            if (won && next.backup() == null) {
                role.replica.note.onClaimWon(next.epoch(), nonce);
            } else if (won) {
                role.replica.note.onListed(next.epoch(), nonce);
            }
            onOutcome.accept(won);
        } else if (answer instanceof Arbiter.Unknown unknown) {
            fault = unknown.reason();
            sent = false;
            retryAtNanos = role.replica.now() + RETRY_NANOS;
        }
    }
}
