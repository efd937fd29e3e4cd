package org.ftnfs.replication;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One attempt to change the arbiter's record. It syncs a fresh nonce first, so that the disk can prove itself the
 * listed one even if the node crashes before the answer. Then it sends the same request until the outcome is known.
 */
final class CompareAndSet {
    private static final long RETRY_NANOS = 50_000_000;

    private final ReplicaRole role;
    private final long expectedEpoch;
    private final Roles next;
    private final Consumer<Boolean> onOutcome;
    private @Nullable Proposal proposal;
    private long nonce;
    private boolean sent;
    private long retryAtNanos;
    private @Nullable String fault;

    CompareAndSet(ReplicaRole role, long expectedEpoch, Roles next, Consumer<Boolean> onOutcome) {
        this.role = role;
        this.expectedEpoch = expectedEpoch;
        this.next = next;
        this.onOutcome = onOutcome;
        retryAtNanos = role.machine.now();
    }

    /** Returns why the last request got no answer, or null if none has failed. */
    @Nullable
    String fault() {
        return fault;
    }

    /** Starts an attempt to be listed alone. */
    void claim() {
        start(role.machine.listingFile.listing().journaled(), null);
    }

    /** Starts an attempt to list a backup too. A backup of the first release has no mark. */
    void list(boolean journaled, @Nullable Mark backup) {
        start(journaled, backup);
    }

    void poll() {
        Proposal ready = proposal;
        if (ready != null && !sent && role.machine.now() - retryAtNanos >= 0) {
            sent = true;
            role.machine.arbiter().propose(ready, role.whileCurrentWith(this::onAnswer));
        }
    }

    private void start(boolean journaled, @Nullable Mark backup) {
        role.machine.listingFile.drawPending(journaled, role.whileCurrentWith(drawn -> {
            nonce = drawn;
            Mark own = role.machine.mark(next.epoch(), nonce);
            proposal = new Proposal(expectedEpoch, next, Mark.present(own, backup), next.backup() == null);
            poll();
        }));
    }

    private void onAnswer(Arbiter.Answer answer) {
        if (answer instanceof Arbiter.Known known) {
            // The record names this incarnation, so it is a win even if an earlier try wrote it.
            boolean won = next.equals(known.roles());
            role.machine.lastArbiterAnswer = known;
            if (won && next.backup() == null) {
                role.machine.listingFile.onClaimWon(next.epoch(), nonce);
            } else if (won) {
                role.machine.listingFile.onListed(next.epoch(), nonce);
            }
            onOutcome.accept(won);
        } else if (answer instanceof Arbiter.Unknown unknown) {
            fault = unknown.reason();
            sent = false;
            retryAtNanos = role.machine.now() + RETRY_NANOS;
        }
    }
}
