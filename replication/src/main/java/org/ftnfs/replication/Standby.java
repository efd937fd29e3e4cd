package org.ftnfs.replication;

import java.util.Optional;
import org.ftnfs.replication.Identity.Membership;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Neither serving nor following: the node watches the record and the peer until it may lead or is invited to join. */
final class Standby extends Role {
    private static final Logger LOG = LoggerFactory.getLogger(Standby.class);
    private static final long READ_PAUSE_NANOS = 100_000_000;
    private static final long ANNOUNCE_AFTER_NANOS = 2_000_000_000;

    /** An operator's leave to lose data holds for the situation that they saw, not for a later one. */
    private static final long PROMOTION_NANOS = 15_000_000_000L;

    private final long enteredAtNanos;
    private final long holdOffNanos;
    private Verdict.@Nullable Candidate waitingPeer;
    private Message.@Nullable Invite invite;
    private long nextBeatNanos;
    private long epoch;
    private long promotedUntilNanos;
    private String reason = "reading the arbiter's record";
    private String announced = "";

    /** The node does not try to lead before {@code holdOffNanos} have passed. */
    Standby(Replica replica, long holdOffNanos) {
        super(replica);
        this.holdOffNanos = holdOffNanos;
        enteredAtNanos = replica.now();
        nextBeatNanos = enteredAtNanos;
        promotedUntilNanos = enteredAtNanos;
        epoch = state.epoch();
    }

    @Override
    void poll() {
        // Until a step of an abandoned fill has ended, the disk's description may change.
        if (state.isBusy()) {
            return;
        }
        flushed();
        long now = replica.now();
        if (now - nextBeatNanos >= 0) {
            nextBeatNanos = now + replica.beatNanos;
            peer.send(describeDisk());
        }
        Message.Invite inviteBeforeRead = invite;
        readRecord(READ_PAUSE_NANOS, known -> onRecord(known.roles(), inviteBeforeRead));
        if (now - enteredAtNanos > ANNOUNCE_AFTER_NANOS && !detail().equals(announced)) {
            announced = detail();
            LOG.warn("{}", announced);
        }
    }

    @Override
    void onOpen() {
        nextBeatNanos = replica.now();
        poll();
    }

    @Override
    void onMessage(Message message) {
        Member sender = peer.member();
        if (message instanceof Message.Waiting disk && sender != null) {
            if (waitingPeer == null) {
                expediteRead();
            }
            waitingPeer = new Verdict.Candidate(sender, disk);
        } else if (message instanceof Message.Invite received) {
            waitingPeer = null;
            invite = received;
            expediteRead();
            poll();
        }
    }

    @Override
    void onClose(String why) {
        waitingPeer = null;
        invite = null;
    }

    @Override
    Standing standing() {
        return new Standing(Standing.Part.WAITING, false, epoch, detail());
    }

    /** Gives the reason if it refuses. */
    Optional<String> promote() {
        Optional<String> refusal = whyNotPromote();
        if (refusal.isEmpty()) {
            promotedUntilNanos = replica.now() + PROMOTION_NANOS + replica.timeoutNanos + holdOffNanos;
        }
        return refusal;
    }

    private boolean isPromoted() {
        return replica.now() - promotedUntilNanos < 0 && whyNotPromote().isEmpty();
    }

    private Optional<String> whyNotPromote() {
        if (!state.isComplete() || state.isBusy() || state.sequence() == 0) {
            return Optional.of("this disk is blank or partly filled, so it holds no usable volume");
        }
        if (invite != null) {
            return Optional.of("the other node is primary, and this one is about to join it");
        }
        if (waitingPeer != null
                && waitingPeer.disk().complete()
                && waitingPeer.disk().sequence() > state.sequence()) {
            return Optional.of("the other node is up and has a later position; promote that one");
        }
        return Optional.empty();
    }

    private String detail() {
        return arbiterFault == null ? "Waiting: " + reason + "." : "Waiting for the arbiter: " + arbiterFault + ".";
    }

    private Message.Waiting describeDisk() {
        boolean blank = state.identity().membership() == Membership.BLANK;
        return new Message.Waiting(blank, state.isComplete(), replica.lostNothing(), state.sequence());
    }

    @SuppressWarnings("ReferenceEquality") // Only a read that began after this very invitation can confirm it.
    private void onRecord(@Nullable Roles record, Message.@Nullable Invite inviteBeforeRead) {
        epoch = record == null ? epoch : record.epoch();
        Identity identity = state.identity();
        boolean sameVolume = record == null || identity.volumeId() == 0 || identity.volumeId() == record.volumeId();
        if (invite != null && record != null && sameVolume && record.backup() == null && peer.is(record.primary())) {
            if (invite == inviteBeforeRead) {
                replica.setLostChanges(false);
                replica.become(new Backup(replica, record, invite), "the primary is listed alone, and invites it");
            }
            return;
        }
        Verdict verdict =
                Verdict.of(identity, new Verdict.Candidate(replica.self, describeDisk()), waitingPeer, record);
        reason = verdict.reason();
        boolean ready = replica.now() - enteredAtNanos >= holdOffNanos && replica.grantedLeaseIsOver() && flushed();
        if (ready && verdict.kind() != Verdict.Kind.WAIT) {
            if (verdict.kind() == Verdict.Kind.RECOVER_BOTH && !replica.journalsAlways) {
                replica.setLostChanges(true);
                LOG.error(
                        "BOTH NODES LOST THEIR MEMORY. The volume goes back to its last checkpoint, at sequence {}. "
                                + "Changes acknowledged after it, in the last few seconds, are lost.",
                        state.sequence());
            }
            if (record != null && record.backup() == null && record.epoch() > state.epoch()) {
                // It crashed between winning that epoch and writing down what it had found lost.
                replica.setLostChanges(true);
            }
            claim(record, verdict.kind() != Verdict.Kind.TAKE_OVER, reason);
        } else if (ready && isPromoted() && sameVolume && replica.now() - enteredAtNanos > replica.timeoutNanos) {
            LOG.error("FORCED PROMOTION at sequence {}. Any later change is lost.", state.sequence());
            replica.setLostChanges(true);
            claim(record, true, "an operator promoted it");
        }
    }

    private void claim(@Nullable Roles record, boolean memoryWasLost, String why) {
        replica.become(new Claiming(replica, record, memoryWasLost, why), why);
    }
}
