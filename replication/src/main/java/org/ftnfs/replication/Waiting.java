package org.ftnfs.replication;

import java.util.Optional;
import org.ftnfs.replication.Identity.Membership;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The role of a node that neither serves nor follows. It reports its disk to the peer and checks the record, until its
 * {@link Verdict} lets it claim, a primary invites it to join, or an operator promotes it.
 */
final class Waiting extends ReplicaRole {
    private static final Logger LOG = LoggerFactory.getLogger(Waiting.class);
    private static final long CHECK_PAUSE_NANOS = 100_000_000;
    private static final long ANNOUNCE_AFTER_NANOS = 2_000_000_000;

    /** A refusal may quote a position that keeps moving, so a change of its text alone does not get it logged. */
    private static final long REPEAT_REFUSAL_NANOS = 30_000_000_000L;

    /** An operator's consent to lose data holds for the situation that they saw, not for a later one. */
    private static final long PROMOTION_NANOS = 15_000_000_000L;

    private static final Verdict READING = new Verdict(Verdict.Kind.WAIT, "reading the arbiter's record");

    private final long enteredAtNanos;
    private final long holdOffNanos;
    private final PrimaryWatch primaryWatch = new PrimaryWatch();
    private Verdict.@Nullable Candidate waitingPeer;
    private Arbiter.@Nullable Known lastKnown;
    private Message.@Nullable Invite invite;
    private long nextReportNanos;
    private long nextAnnounceNanos;
    private long epoch;
    private long promotedUntilNanos;
    private Verdict verdict = READING;
    private boolean refusesFill;
    private String announced = "";

    /** The node does not try to lead before {@code holdOffNanos} have passed. */
    Waiting(RoleMachine machine, long holdOffNanos) {
        super(machine);
        this.holdOffNanos = holdOffNanos;
        enteredAtNanos = machine.now();
        nextReportNanos = enteredAtNanos;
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
        ensureFlushed();
        long now = machine.now();
        ArbiterPlace place = machine.place;
        if (place != null && now - enteredAtNanos >= holdOffNanos) {
            place.sealOldArbiter();
        }
        if (now - nextReportNanos >= 0 && (place == null || !place.isWriting())) {
            nextReportNanos = now + machine.heartbeatNanos;
            peer.send(describeDisk());
        }
        Message.Invite inviteBeforeCheck = invite;
        checkRecord(CHECK_PAUSE_NANOS, known -> {
            primaryWatch.onRecord(known, now, machine.now());
            onRecord(known, inviteBeforeCheck);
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
        nextReportNanos = machine.now();
        poll();
    }

    @Override
    void onMessage(Message message) {
        Member sender = peer.member();
        if (message instanceof Message.DiskReport disk && sender != null) {
            if (waitingPeer == null) {
                expediteCheck();
            }
            waitingPeer = new Verdict.Candidate(sender, disk);
        } else if (message instanceof Message.Invite received) {
            waitingPeer = null;
            invite = received;
            if (machine.place != null) {
                machine.place.onInvited();
            }
            expediteCheck();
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

    @Override
    boolean mayFollow(Move move) {
        return true;
    }

    @Override
    void onMoved(Move move) {
        onOtherArbiter();
    }

    /** An operator who has consented to a promotion has not seen the record of this arbiter. */
    private void onReturnedToFlag() {
        promotedUntilNanos = machine.now();
        onOtherArbiter();
    }

    private void onOtherArbiter() {
        lastKnown = null;
        verdict = READING;
        expediteCheck();
    }

    /** Returns what a promotion would give up, or else why it would be refused. */
    String describePromotion() {
        if (invite == null && machine.moves().open() != null) {
            return Refusals.ofForcedMove(machine.moves()) + " " + Refusals.ofPromotion(self(), waitingPeer, lastKnown);
        }
        return whyNotPromote()
                .map(Refusals::noPromotion)
                .orElseGet(() -> Refusals.ofPromotion(self(), waitingPeer, lastKnown));
    }

    /** Lets one of the next checks end in a claim whatever the verdict, or else returns the reason why not. */
    Optional<String> promote() {
        if (machine.place != null && machine.place.isAskingOldArbiter()) {
            return Optional.of(Refusals.ASKING_OLD_ARBITER);
        }
        // The move may be all that holds the pair up, and if the other node has the later position it then leads.
        boolean forced = invite == null && machine.place != null && machine.place.forceOpenMove();
        Optional<String> refusal = forced ? Optional.empty() : whyNotPromote();
        if (refusal.isEmpty()) {
            promotedUntilNanos = machine.now() + PROMOTION_NANOS + machine.timeoutNanos + holdOffNanos;
        }
        return refusal;
    }

    private boolean isPromoted() {
        // A primary that still leaves marks is running, although the link does not reach it. Only a full watch can
        // show that it leaves none.
        return machine.now() - promotedUntilNanos < 0 && whyNotPromote().isEmpty() && primaryWatch.isQuiet();
    }

    private Optional<String> whyNotPromote() {
        if (!state.isComplete() || state.isBusy() || state.sequence() == 0) {
            return Optional.of("this disk is blank or partly filled, so it holds no usable volume");
        }
        if (lastKnown != null && Move.isSeal(lastKnown.roles())) {
            return Optional.of(Refusals.SEALED);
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
        if (machine.moves().open() != null) {
            return "Waiting: " + Refusals.ofOpenMove(machine.moves()) + ".";
        }
        return arbiterFault == null || refusal() != null
                ? "Waiting: " + verdict.reason() + "."
                : "Waiting for the arbiter: " + arbiterFault + ".";
    }

    private Verdict.Candidate self() {
        return new Verdict.Candidate(machine.self, describeDisk());
    }

    private Message.DiskReport describeDisk() {
        boolean blank = state.identity().membership() == Membership.BLANK;
        var provenance = new Message.Provenance(
                machine.listingFile.listing(),
                state.epoch(),
                machine.recovery.hasSkippedChanges(),
                refusesFill,
                machine.moves());
        return new Message.DiskReport(
                blank, state.isComplete(), machine.recovery.lostNothing(), state.sequence(), provenance);
    }

    /**
     * An invitation counts only if a check that began after it lists its sender alone. An earlier check may show a
     * record that has been replaced since, and a fill from a deposed primary could erase the only current copy.
     */
    @SuppressWarnings("ReferenceEquality") // An equal invitation from an earlier session is not the same one.
    private void onRecord(Arbiter.Known known, Message.@Nullable Invite inviteBeforeCheck) {
        Roles record = known.roles();
        lastKnown = known;
        epoch = record == null ? epoch : record.epoch();
        if (machine.place != null && record != null && Move.isSeal(record)) {
            machine.place.onSealFound(record, this::onReturnedToFlag);
        }
        Identity identity = state.identity();
        boolean sameVolume = record == null || identity.volumeId() == 0 || identity.volumeId() == record.volumeId();
        if (invite != null && record != null && sameVolume && record.backup() == null && peer.is(record.primary())) {
            if (invite == inviteBeforeCheck) {
                onInvited(record, invite);
            }
            return;
        }
        verdict = unlessCopyOfRunningNode(Verdict.of(identity, self(), waitingPeer, known), record);
        boolean ready = machine.now() - enteredAtNanos >= holdOffNanos
                && machine.grantedLease.isOver()
                && ensureFlushed()
                && !known.isSettling();
        if (ready && verdict.allowsClaim()) {
            claimByVerdict(known);
        } else if (ready && isPromoted() && sameVolume && machine.now() - enteredAtNanos > machine.timeoutNanos) {
            // The wait for one timeout has outlasted any lease that this node granted before a restart.
            LOG.error("FORCED PROMOTION at sequence {}. {}", state.sequence(), describePromotion());
            machine.recovery.setLostChanges(true);
            claim(known, Claiming.Cause.PROMOTED, "an operator promoted it");
        }
    }

    /** A primary of the first release sends no position, and its history cannot show whether a fill is safe. */
    private void onInvited(Roles record, Message.Invite confirmed) {
        CopyPosition primary = confirmed.copy();
        long listedEpoch = machine.listingFile.listing().listedEpoch();
        refusesFill =
                primary != null && state.isComplete() && state.wouldLoseChangesTo(confirmed.summary(), listedEpoch);
        if (primary != null && refusesFill) {
            verdict = new Verdict(
                    Verdict.Kind.REFUSE, Refusals.ofFill(describeDisk().copy(), primary));
        } else {
            machine.recovery.setLostChanges(false);
            machine.become(new Backup(machine, record, confirmed), "the primary is listed alone, and invites it");
        }
    }

    /**
     * Without an orderly stop or a whole memory log, the disk of a lone node that has crashed looks just like a copy of
     * a running node's. A lone primary needs no lease, so a claim from such a copy would make two primaries.
     */
    private Verdict unlessCopyOfRunningNode(Verdict found, @Nullable Roles record) {
        boolean listedAlone = record != null
                && record.backup() == null
                && record.primary().nodeId() == machine.self.nodeId()
                && !listsMe(record);
        Mark original = primaryWatch.freshMark();
        if (listedAlone && original != null) {
            return new Verdict(Verdict.Kind.REFUSE, Refusals.ofRunningOriginal(original));
        }
        if (listedAlone && found.kind() == Verdict.Kind.RECOVER && !primaryWatch.isQuiet()) {
            return new Verdict(Verdict.Kind.WAIT, "it first makes sure that no running node has its id");
        }
        return found;
    }

    /** Claims as the verdict allows, and works out what the new era must say was lost. */
    private void claimByVerdict(Arbiter.Known known) {
        Roles record = known.roles();
        if (verdict.kind() == Verdict.Kind.RECOVER_BOTH && !journaledIn(known)) {
            machine.recovery.setLostChanges(true);
            LOG.error(
                    "BOTH NODES LOST THEIR MEMORY. The volume goes back to its last checkpoint, at sequence {}. "
                            + "Changes acknowledged after it, in the last few seconds, are lost.",
                    state.sequence());
        }
        if (record != null && record.backup() == null && record.epoch() > state.epoch()) {
            // The node crashed between winning that epoch and recording what it had found lost, so it assumes a loss.
            machine.recovery.setLostChanges(true);
            long promotedEpoch = machine.listingFile.listing().promotedEpoch();
            if (promotedEpoch > state.epoch() && promotedEpoch <= record.epoch()) {
                claim(known, Claiming.Cause.PROMOTED, verdict.reason());
                return;
            }
        }
        boolean keptAll = verdict.kind() == Verdict.Kind.TAKE_OVER
                || (verdict.kind() == Verdict.Kind.RESUME && !machine.recovery.hasLostChanges());
        claim(known, keptAll ? Claiming.Cause.NOTHING_LOST : Claiming.Cause.MEMORY_LOST, verdict.reason());
    }

    /** Tells whether the pair ran with disk durability under this record, however this node is configured now. */
    private boolean journaledIn(Arbiter.Known known) {
        ListingState listing = machine.listingFile.listing();
        Roles record = known.roles();
        boolean listingIsOfRecord =
                known.markOf(machine.self.nodeId()) != null || (record != null && record.epoch() == listing.epoch());
        return listingIsOfRecord && listing.journaled();
    }

    private void claim(Arbiter.Known known, Claiming.Cause cause, String why) {
        machine.become(new Claiming(machine, known, Verdict.seenEpoch(self(), waitingPeer), cause, why), why);
    }
}
