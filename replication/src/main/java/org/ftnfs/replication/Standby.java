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

    /** A refusal may quote a position that keeps moving. */
    private static final long REPEAT_REFUSAL_NANOS = 30_000_000_000L;

    /** An operator's leave to lose data holds for the situation that they saw, not for a later one. */
    private static final long PROMOTION_NANOS = 15_000_000_000L;

    private final long enteredAtNanos;
    private final long holdOffNanos;
    private final PrimaryWatch primaryWatch = new PrimaryWatch();
    private Verdict.@Nullable Candidate waitingPeer;
    private Arbiter.@Nullable Known lastKnown;
    private Message.@Nullable Invite invite;
    private long nextBeatNanos;
    private long nextAnnounceNanos;
    private long epoch;
    private long promotedUntilNanos;
    private Verdict verdict = new Verdict(Verdict.Kind.WAIT, "reading the arbiter's record");
    private boolean refusesFill;
    private String announced = "";

    /** The node does not try to lead before {@code holdOffNanos} have passed. */
    Standby(Replica replica, long holdOffNanos) {
        super(replica);
        this.holdOffNanos = holdOffNanos;
        enteredAtNanos = replica.now();
        nextBeatNanos = enteredAtNanos;
        nextAnnounceNanos = enteredAtNanos;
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
        readRecord(READ_PAUSE_NANOS, known -> {
            primaryWatch.onRecord(known, now, replica.now());
            onRecord(known, inviteBeforeRead);
        });
        if (now - enteredAtNanos > ANNOUNCE_AFTER_NANOS
                && !detail().equals(announced)
                && now - nextAnnounceNanos >= 0) {
            nextAnnounceNanos = now + (refusal() == null ? 0 : REPEAT_REFUSAL_NANOS);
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
        refusesFill = false;
    }

    @Override
    Standing standing() {
        return new Standing(Standing.Part.WAITING, false, epoch, detail(), false, refusal());
    }

    /** What a promotion would give up, or else why it would be refused. */
    String describePromotion() {
        return whyNotPromote()
                .map(why -> "A promotion is not possible: " + why + ".")
                .orElseGet(() -> Refusals.ofPromotion(self(), waitingPeer, lastKnown));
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
        // A primary that still leaves marks is running, although the link does not reach it.
        return replica.now() - promotedUntilNanos < 0 && whyNotPromote().isEmpty() && primaryWatch.freshMark() == null;
    }

    private Optional<String> whyNotPromote() {
        if (!state.isComplete() || state.isBusy() || state.sequence() == 0) {
            return Optional.of("this disk is blank or partly filled, so it holds no usable volume");
        }
        if (invite != null) {
            return Optional.of(
                    refusesFill
                            ? "the other node is primary; stop it first"
                            : "the other node is primary, and this one is about to join it");
        }
        if (waitingPeer != null
                && waitingPeer.disk().holdsVolume()
                && waitingPeer.disk().copy().isNewerThan(describeDisk().copy())) {
            return Optional.of(
                    "the other node is up and has a later position; promote that one, or stop it to give its copy up");
        }
        return Optional.empty();
    }

    private @Nullable String refusal() {
        return verdict.kind() == Verdict.Kind.REFUSE ? verdict.reason() : null;
    }

    private String detail() {
        return arbiterFault == null || refusal() != null
                ? "Waiting: " + verdict.reason() + "."
                : "Waiting for the arbiter: " + arbiterFault + ".";
    }

    private Verdict.Candidate self() {
        return new Verdict.Candidate(replica.self, describeDisk());
    }

    private Message.Waiting describeDisk() {
        boolean blank = state.identity().membership() == Membership.BLANK;
        var provenance =
                new Message.Provenance(replica.note.listing(), state.epoch(), replica.hasSkippedChanges(), refusesFill);
        return new Message.Waiting(blank, state.isComplete(), replica.lostNothing(), state.sequence(), provenance);
    }

    @SuppressWarnings("ReferenceEquality") // Only a read that began after this very invitation can confirm it.
    private void onRecord(Arbiter.Known known, Message.@Nullable Invite inviteBeforeRead) {
        Roles record = known.roles();
        lastKnown = known;
        epoch = record == null ? epoch : record.epoch();
        Identity identity = state.identity();
        boolean sameVolume = record == null || identity.volumeId() == 0 || identity.volumeId() == record.volumeId();
        if (invite != null && record != null && sameVolume && record.backup() == null && peer.is(record.primary())) {
            if (invite == inviteBeforeRead) {
                onInvited(record, invite);
            }
            return;
        }
        verdict = unlessCopyOfRunningNode(Verdict.of(identity, self(), waitingPeer, known), record);
        boolean ready = replica.now() - enteredAtNanos >= holdOffNanos
                && replica.grantedLeaseIsOver()
                && flushed()
                && !known.isSettling();
        if (ready && verdict.allowsClaim()) {
            recover(known);
        } else if (ready && isPromoted() && sameVolume && replica.now() - enteredAtNanos > replica.timeoutNanos) {
            LOG.error("FORCED PROMOTION at sequence {}. {}", state.sequence(), describePromotion());
            replica.setLostChanges(true);
            claim(known, Claiming.Cause.PROMOTED, "an operator promoted it");
        }
    }

    private void onInvited(Roles record, Message.Invite confirmed) {
        Copy primary = confirmed.copy();
        long listedEpoch = replica.note.listing().listedEpoch();
        refusesFill =
                primary != null && state.isComplete() && state.wouldLoseChangesTo(confirmed.summary(), listedEpoch);
        if (primary != null && refusesFill) {
            verdict = new Verdict(
                    Verdict.Kind.REFUSE, Refusals.ofFill(describeDisk().copy(), primary));
        } else {
            replica.setLostChanges(false);
            replica.become(new Backup(replica, record, confirmed), "the primary is listed alone, and invites it");
        }
    }

    /** Without a clean mark or a whole memory log, a lone node's disk looks just like a copy of a running node's. */
    private Verdict unlessCopyOfRunningNode(Verdict found, @Nullable Roles record) {
        boolean listedAlone = record != null
                && record.backup() == null
                && record.primary().nodeId() == replica.self.nodeId()
                && !listsMe(record);
        Mark twin = primaryWatch.freshMark();
        if (listedAlone && twin != null) {
            return new Verdict(Verdict.Kind.REFUSE, Refusals.ofRunningTwin(twin));
        }
        if (listedAlone && found.kind() == Verdict.Kind.RECOVER && !primaryWatch.isQuiet()) {
            return new Verdict(Verdict.Kind.WAIT, "it first makes sure that no running node has its id");
        }
        return found;
    }

    private void recover(Arbiter.Known known) {
        Roles record = known.roles();
        if (verdict.kind() == Verdict.Kind.RECOVER_BOTH && !journaledIn(known)) {
            replica.setLostChanges(true);
            LOG.error(
                    "BOTH NODES LOST THEIR MEMORY. The volume goes back to its last checkpoint, at sequence {}. "
                            + "Changes acknowledged after it, in the last few seconds, are lost.",
                    state.sequence());
        }
        if (record != null && record.backup() == null && record.epoch() > state.epoch()) {
            // It crashed between winning that epoch and writing down what it had found lost.
            replica.setLostChanges(true);
            long promotedEpoch = replica.note.listing().promotedEpoch();
            if (promotedEpoch > state.epoch() && promotedEpoch <= record.epoch()) {
                claim(known, Claiming.Cause.PROMOTED, verdict.reason());
                return;
            }
        }
        boolean keptAll = verdict.kind() == Verdict.Kind.TAKE_OVER
                || (verdict.kind() == Verdict.Kind.RESUME && !replica.hasLostChanges());
        claim(known, keptAll ? Claiming.Cause.NOTHING_LOST : Claiming.Cause.MEMORY_LOST, verdict.reason());
    }

    /** What counts is how the pair ran then, not how this node is configured now. */
    private boolean journaledIn(Arbiter.Known known) {
        Listing listing = replica.note.listing();
        Roles record = known.roles();
        boolean noteIsOfRecord =
                known.markOf(replica.self.nodeId()) != null || (record != null && record.epoch() == listing.epoch());
        return noteIsOfRecord && listing.journaled();
    }

    private void claim(Arbiter.Known known, Claiming.Cause cause, String why) {
        replica.become(new Claiming(replica, known, Verdict.seenEpoch(self(), waitingPeer), cause, why), why);
    }
}
