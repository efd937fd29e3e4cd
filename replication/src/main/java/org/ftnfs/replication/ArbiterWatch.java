package org.ftnfs.replication;

import org.jspecify.annotations.Nullable;

/**
 * Tells a backup that it could not take over, before it has to. The answers decide no role, and a takeover never waits
 * for one: without a third machine, a read lasts a whole timeout once the peer is gone.
 */
final class ArbiterWatch {
    private static final long PAUSE_NANOS = 2_000_000_000;
    private static final long PAUSE_AFTER_FAULT_NANOS = 100_000_000;

    /** A running node that can reach the arbiter is heard there within this time. */
    static final long TWO_CHECKS_NANOS = 2 * PAUSE_NANOS;

    private final Role role;
    private final Replica replica;
    private boolean reading;
    private boolean confirmed;
    private long nextReadNanos;
    private @Nullable String fault;

    ArbiterWatch(Role role) {
        this.role = role;
        replica = role.replica;
        nextReadNanos = replica.now();
    }

    /** Between two routine reads. A fault bars a switchover, so its end should be seen soon. */
    static long pauseNanos(@Nullable String fault) {
        return fault == null ? PAUSE_NANOS : PAUSE_AFTER_FAULT_NANOS;
    }

    /** Why the last read did not show this node as listed; null if it did. */
    @Nullable
    String fault() {
        return fault;
    }

    /** Whether the arbiter has shown this node as listed since the last {@link #recheck}. */
    boolean isConfirmed() {
        return confirmed;
    }

    void recheck() {
        confirmed = false;
        nextReadNanos = replica.now();
    }

    void poll() {
        if (!reading && replica.now() - nextReadNanos >= 0) {
            reading = true;
            replica.arbiter()
                    .check(
                            replica.mark(),
                            answer -> role.whileCurrent(() -> onAnswer(answer)).run());
        }
    }

    private void onAnswer(Arbiter.Answer answer) {
        reading = false;
        replica.lastArbiterAnswer = answer;
        fault = faultIn(answer);
        confirmed = fault == null;
        nextReadNanos = replica.now() + pauseNanos(fault);
    }

    private @Nullable String faultIn(Arbiter.Answer answer) {
        String unusable = Role.faultIn(answer);
        if (unusable != null) {
            return unusable;
        }
        Roles record = ((Arbiter.Known) answer).roles();
        return record != null && role.listsMe(record) && !role.isOld(record)
                ? null
                : "it has no record that lists this node";
    }
}
