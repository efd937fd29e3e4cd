package org.ftnfs.replication;

import org.ftnfs.replication.Identity.Membership;
import org.jspecify.annotations.Nullable;

/**
 * The role of a node that is trying to be listed alone. Its disk holds all that it has, and any lease that it granted
 * has run out.
 *
 * <p>There is no way back to the old epoch from here. A compare-and-set that gets no answer may still take effect at
 * any later time, so the node must not acknowledge, grant or reply under the old record again. It repeats the request
 * until it knows the outcome.
 */
final class Claiming extends ReplicaRole {
    /** Says what the first transaction of the new era must record. */
    enum Cause {
        NOTHING_LOST,
        MEMORY_LOST,
        PROMOTED
    }

    private final long expectedEpoch;
    private final Roles next;
    private final Cause cause;
    private final String reason;
    private @Nullable CompareAndSet request;

    /** Begins a takeover by a node that is listed and has kept running, and so has lost nothing. */
    Claiming(RoleMachine machine, Arbiter.Known known, String reason) {
        this(machine, known, 0, Cause.NOTHING_LOST, reason);
    }

    /** The new epoch is above {@code seenEpoch}, which exceeds the record's only for a promotion or a first record. */
    Claiming(RoleMachine machine, Arbiter.Known known, long seenEpoch, Cause cause, String reason) {
        super(machine);
        this.cause = cause;
        this.reason = reason;
        Roles record = known.roles();
        expectedEpoch = record == null ? Arbiter.BLANK_EPOCH : record.epoch();
        machine.listingFile.onClaimFrom(expectedEpoch, known.markOf(machine.self.nodeId()));
        long volumeId = state.identity().volumeId();
        next = new Roles(
                volumeId == 0 ? machine.drawVolumeId() : volumeId,
                Math.max(expectedEpoch, Math.max(seenEpoch, state.epoch())) + 1,
                machine.self,
                null);
        if (cause == Cause.PROMOTED) {
            machine.listingFile.onPromotionTo(next.epoch());
        }
    }

    @Override
    void onEnter() {
        // Each caller has tested these conditions. They are tested again because the promise rests on them.
        if (!state.isComplete() || state.durableSequence() < state.sequence() || !machine.grantedLease.isOver()) {
            throw new IllegalStateException("this node is not ready to go on alone");
        }
        peer.close();
        Membership membership = state.identity().membership();
        boolean founding = membership == Membership.BLANK || membership == Membership.SINGLE;
        // A disk that had been blank or single must know the volume's id before the arbiter can list it.
        saveMembership(founding ? Membership.FOUNDING : membership, () -> {
            request = new CompareAndSet(this, expectedEpoch, next, this::onOutcome);
            request.claim();
        });
    }

    @Override
    void poll() {
        if (request != null) {
            request.poll();
        }
    }

    @Override
    void onMessage(Message message) {}

    @Override
    Standing standing() {
        String fault = request == null ? null : request.fault();
        String detail =
                fault == null ? "Asking the arbiter to lead." : "Cannot reach the arbiter to lead: " + fault + ".";
        return new Standing(Standing.Part.WAITING, false, expectedEpoch, detail);
    }

    private void onOutcome(boolean won) {
        if (won) {
            saveMembership(Membership.PAIRED, () -> machine.becomePrimary(next, cause, reason));
        } else {
            machine.becomeWaiting("the arbiter's record changed first");
        }
    }

    private void saveMembership(Membership membership, Runnable then) {
        if (state.identity().membership() == membership) {
            then.run();
        } else {
            state.saveIdentity(new Identity(machine.self.nodeId(), next.volumeId(), membership), whileCurrent(then));
        }
    }
}
