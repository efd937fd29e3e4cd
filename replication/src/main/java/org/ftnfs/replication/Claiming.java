package org.ftnfs.replication;

import org.ftnfs.replication.Identity.Membership;
import org.jspecify.annotations.Nullable;

/**
 * Trying to be listed alone. The node's disk holds all that it has, and any lease it gave has run out. There is no way
 * back to the old epoch from here.
 */
final class Claiming extends Role {
    private final long expectedEpoch;
    private final Roles next;
    private final boolean memoryWasLost;
    private final String reason;
    private @Nullable Swap swap;

    Claiming(Replica replica, @Nullable Roles record, boolean memoryWasLost, String reason) {
        super(replica);
        this.memoryWasLost = memoryWasLost;
        this.reason = reason;
        expectedEpoch = record == null ? Arbiter.BLANK_EPOCH : record.epoch();
        long volumeId = state.identity().volumeId();
        next = new Roles(
                volumeId == 0 ? replica.drawVolumeId() : volumeId,
                Math.max(expectedEpoch, state.epoch()) + 1,
                replica.self,
                null);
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
            swap.poll();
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
            become(Membership.PAIRED, () -> replica.lead(next, memoryWasLost, reason));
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
