package org.ftnfs.replication;

import org.jspecify.annotations.Nullable;

/**
 * Makes a backup's routine checks of the record, which leave its marks and show in advance that it could not take over.
 * The answers decide no role. A takeover makes a check of its own and never waits for one of these, because without a
 * third machine a check lasts a whole timeout once the peer is gone.
 */
final class ArbiterWatch {
    private static final long PAUSE_NANOS = 2_000_000_000;
    private static final long PAUSE_AFTER_FAULT_NANOS = 100_000_000;

    /** A running node that can reach the arbiter is heard there within this time. */
    static final long TWO_CHECKS_NANOS = 2 * PAUSE_NANOS;

    private final ReplicaRole role;
    private final RoleMachine machine;
    private boolean checking;
    private boolean confirmed;
    private long nextCheckNanos;
    private @Nullable String fault;

    ArbiterWatch(ReplicaRole role) {
        this.role = role;
        machine = role.machine;
        nextCheckNanos = machine.now();
    }

    /** Returns the time between two routine checks. A fault bars a switchover, so its end should be seen soon. */
    static long pauseNanos(@Nullable String fault) {
        return fault == null ? PAUSE_NANOS : PAUSE_AFTER_FAULT_NANOS;
    }

    /** Returns why the last check did not show this node as listed, or null if it did. */
    @Nullable
    String fault() {
        return fault;
    }

    /** Tells whether the arbiter has shown this node as listed since the last {@link #recheck}. */
    boolean isConfirmed() {
        return confirmed;
    }

    void recheck() {
        confirmed = false;
        nextCheckNanos = machine.now();
    }

    void poll() {
        if (!checking && machine.now() - nextCheckNanos >= 0) {
            checking = true;
            machine.arbiter().check(machine.mark(), role.whileCurrentWith(this::onAnswer));
        }
    }

    private void onAnswer(Arbiter.Answer answer) {
        checking = false;
        machine.lastArbiterAnswer = answer;
        fault = faultIn(answer);
        confirmed = fault == null;
        nextCheckNanos = machine.now() + pauseNanos(fault);
    }

    private @Nullable String faultIn(Arbiter.Answer answer) {
        String unusable = ReplicaRole.faultIn(answer);
        if (unusable != null) {
            return unusable;
        }
        Roles record = ((Arbiter.Known) answer).roles();
        return record != null && role.listsMe(record) && !role.isOld(record)
                ? null
                : "it has no record that lists this node";
    }
}
