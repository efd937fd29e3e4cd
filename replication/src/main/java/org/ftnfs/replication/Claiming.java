package org.ftnfs.replication;

import org.ftnfs.replication.Identity.Membership;
import org.jspecify.annotations.Nullable;

/**
 * Trying to be listed alone. The node's disk holds all that it has, and any lease it gave has run out. There is no way
 * back to the old epoch from here.
 */
final class Claiming extends Role {
    /** What the first transaction of the new era must record. */
    enum Cause {
        NOTHING_LOST,
        MEMORY_LOST,
        PROMOTED
    }

    private final long expectedEpoch;
    private final Roles next;
    private final Cause cause;
    private final String reason;
    private @Nullable Swap swap;

    /** A takeover by a node that is listed and running. */
    Claiming(Replica replica, Arbiter.Known known, String reason) {
        this(replica, known, 0, Cause.NOTHING_LOST, reason);
    }

    /** The new epoch is above {@code seenEpoch}, which exceeds the record's only for a promotion or a first record. */
    Claiming(Replica replica, Arbiter.Known known, long seenEpoch, Cause cause, String reason) {
        super(replica);
        this.cause = cause;
        this.reason = reason;
        Roles record = known.roles();
        expectedEpoch = record == null ? Arbiter.BLANK_EPOCH : record.epoch();
        replica.note.onClaimFrom(expectedEpoch, known.markOf(replica.self.nodeId()));
        long volumeId = state.identity().volumeId();
        next = new Roles(
                volumeId == 0 ? replica.drawVolumeId() : volumeId,
                Math.max(expectedEpoch, Math.max(seenEpoch, state.epoch())) + 1,
                replica.self,
                null);
        if (cause == Cause.PROMOTED) {
            replica.note.onPromotionTo(next.epoch());
        }
    }

    @Override
    void onEnter() {
        if (!state.isComplete() || state.durableSequence() < state.sequence() || !replica.grantedLeaseIsOver()) {
            throw new IllegalStateException("this node is not ready to go on alone");
        }
        peer.close();
        Membership membership = state.identity().membership();
        boolean founding = membership == Membership.BLANK || membership == Membership.SINGLE;
        become(founding ? Membership.FOUNDING : membership, () -> {
            swap = new Swap(this, expectedEpoch, next, this::onOutcome);
            swap.claim();
        });
    }

    @Override
    void poll() {
        if (swap != null) {
            swap.poll();
        }
    }

    @Override
    void onMessage(Message message) {}

    @Override
    Standing standing() {
        String fault = swap == null ? null : swap.fault();
        String detail =
                fault == null ? "Asking the arbiter to lead." : "Cannot reach the arbiter to lead: " + fault + ".";
        return new Standing(Standing.Part.WAITING, false, expectedEpoch, detail);
    }

    private void onOutcome(boolean won) {
        if (won) {
            become(Membership.PAIRED, () -> replica.lead(next, cause, reason));
        } else {
            replica.standBy("the arbiter's record changed first");
        }
    }

    private void become(Membership membership, Runnable then) {
        if (state.identity().membership() == membership) {
            then.run();
        } else {
            state.saveIdentity(new Identity(replica.self.nodeId(), next.volumeId(), membership), whileCurrent(then));
        }
    }
}
