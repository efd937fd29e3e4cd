package org.ftnfs.replication;

import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Identity.Membership;
import org.jspecify.annotations.Nullable;

/**
 * Says whether a waiting node may claim, and why. {@link #of} is a pure function of the record and of what the two
 * nodes report of their disks.
 *
 * <p>A verdict is about data alone: it allows a claim only if no disk can hold an acknowledged change that this one
 * lacks. The compare-and-set then makes sure that the record has not changed since, and that at most one node wins.
 */
record Verdict(Kind kind, String reason) {
    private static final String OR_PROMOTE = "; if it is gone for good, run: " + Refusals.PROMOTE;

    enum Kind {
        /** The node needs the other node, and the matter settles itself when that comes. */
        WAIT,
        /** Leading could hide a better copy, and waiting for the other node may not be enough. */
        REFUSE,
        /** The node is listed, and has kept its memory since. */
        TAKE_OVER,
        /** It has restarted, but holds all that was ever acknowledged, even UNSTABLE writes. */
        RESUME,
        /** Its disk holds every change that was acknowledged as stable. */
        RECOVER,
        /** Both nodes lost their memory, and this disk has all that is left. */
        RECOVER_BOTH
    }

    /** Pairs a waiting node with what it reports of its disk. */
    record Candidate(Member member, Message.DiskReport disk) {
        /**
         * Returns the end of a sentence on why the disk cannot stand for the one that was listed, or null if it can. A
         * node of the first release reports no provenance, and is trusted by its id.
         */
        @Nullable
        String doubt(Known known) {
            Message.Provenance provenance = disk.provenance();
            Mark mark = known.markOf(member.nodeId());
            if (provenance == null) {
                return null;
            }
            if (mark != null && !provenance.listing().nonces().contains(mark.nonce())) {
                return "is an old copy or a clone of the one that the arbiter lists (" + CopyPosition.of(mark) + ")";
            }
            if (provenance.skippedChanges()) {
                return "lacks changes that were skipped at its start";
            }
            if (mark != null && disk.sequence() < mark.sequence()) {
                return "is an old copy or is damaged, since it had come further (" + CopyPosition.of(mark) + ")";
            }
            return null;
        }
    }

    boolean allowsClaim() {
        return kind != Kind.WAIT && kind != Kind.REFUSE;
    }

    static Verdict of(Identity identity, Candidate self, @Nullable Candidate peer, Known known) {
        Roles record = known.roles();
        if (!self.disk().complete()) {
            return waitFor("this disk is partly filled, and needs the primary");
        }
        if (record == null) {
            return ofBlankRecord(identity, self, peer);
        }
        if (Move.isSeal(record)) {
            return refuse(Refusals.SEALED);
        }
        if (identity.membership() == Membership.BLANK) {
            return waitFor("this disk is blank, and needs the primary to fill it");
        }
        if (record.volumeId() != identity.volumeId()) {
            return refuse("the arbiter's record is of another volume; correct --volume or --arbiter");
        }
        long seenEpoch = seenEpoch(self, peer);
        if (record.epoch() < seenEpoch) {
            return refuse(Refusals.ofOldRecord(record.epoch(), seenEpoch, self, peer));
        }
        // The record names this very process, so all that it acknowledged is still in its memory or on its disk.
        if (record.primary().equals(self.member()) || self.member().equals(record.backup())) {
            return new Verdict(Kind.TAKE_OVER, "it is listed, and the other node has left");
        }
        boolean wasPrimary = record.primary().nodeId() == identity.nodeId();
        Member backup = record.backup();
        if (!wasPrimary && (backup == null || backup.nodeId() != identity.nodeId())) {
            String peersDoubt = peer == null ? null : peer.doubt(known);
            return peer == null || peersDoubt == null
                    ? waitFor("this node is out of date, and needs the primary" + OR_PROMOTE)
                    : refuse(Refusals.ofPeersDisk(peersDoubt, self, peer));
        }
        String doubt = self.doubt(known);
        if (doubt != null) {
            return refuse(Refusals.ofOwnDisk(doubt, self, peer));
        }
        // A lone node makes each change durable before it acknowledges it as stable, so its disk is enough.
        if (backup == null) {
            return new Verdict(self.disk().clean() ? Kind.RESUME : Kind.RECOVER, "it was listed alone");
        }
        return ofBothListed(self, peer, wasPrimary ? backup : record.primary(), wasPrimary, known);
    }

    /** Returns the latest epoch that either node knows to have been in the record. */
    static long seenEpoch(Candidate self, @Nullable Candidate peer) {
        return Math.max(self.disk().seenEpoch(), peer == null ? 0 : peer.disk().seenEpoch());
    }

    /** A disk that has served in a pair has had a record, so a blank one means that the arbiter has lost it. */
    private static Verdict ofBlankRecord(Identity identity, Candidate self, @Nullable Candidate peer) {
        return switch (identity.membership()) {
            case SINGLE, FOUNDING ->
                peer != null && peer.disk().holdsVolume()
                        ? refuse(Refusals.ofLostRecord(self, peer))
                        : new Verdict(Kind.RECOVER, "it holds the only copy of the volume");
            case PAIRED -> refuse(Refusals.ofLostRecord(self, peer));
            case BLANK ->
                peer != null
                                && peer.disk().blank()
                                && self.member().nodeId() < peer.member().nodeId()
                        ? new Verdict(Kind.RECOVER, "both disks and the record are blank, so the volume is new")
                        : waitFor("a new volume needs the other node");
        };
    }

    /**
     * The record lists two disks, and this node has restarted. It may have lost changes that were only in memory, so it
     * needs the other's report. Both disks hold a prefix of one history, so the later position includes the earlier.
     */
    private static Verdict ofBothListed(
            Candidate self, @Nullable Candidate peer, Member other, boolean wasPrimary, Known known) {
        if (peer == null
                || peer.member().nodeId() != other.nodeId()
                || !peer.disk().complete()) {
            return waitFor("this node has restarted, and the other may hold later changes" + OR_PROMOTE);
        }
        if (peer.member().equals(other)) {
            return waitFor("the other node is to lead");
        }
        // Each node judges by its own arbiter's record, so both could otherwise find that they are to lead.
        if (peer.disk().provenance() != null
                && !self.disk().moves().agreesWith(peer.disk().moves())) {
            return waitFor("the other node has not finished a move of the arbiter" + OR_PROMOTE);
        }
        String peersDoubt = peer.doubt(known);
        if (peersDoubt != null) {
            return besideDoubtfulDisk(self, peer, peersDoubt, known);
        }
        int order = Long.compare(self.disk().sequence(), peer.disk().sequence());
        if (order < 0 || (order == 0 && !wasPrimary)) {
            return waitFor("the other node is to lead");
        }
        // Each reply needed both nodes, so if either lost nothing then the later position has every such change.
        Kind kind = self.disk().clean() || peer.disk().clean() ? Kind.RESUME : Kind.RECOVER_BOTH;
        return new Verdict(kind, "both nodes restarted, and it has the later position");
    }

    /**
     * Each reply of a pair needed this node, so if it lost nothing then no other disk has more that counts. Otherwise
     * it must have come at least as far as any disk is known to have come.
     */
    private static Verdict besideDoubtfulDisk(Candidate self, Candidate peer, String peersDoubt, Known known) {
        long own = self.disk().sequence();
        boolean reachesAll =
                own >= peer.disk().sequence() && known.marks().stream().allMatch(mark -> own >= mark.sequence());
        if (!self.disk().clean() && !reachesAll) {
            return refuse(Refusals.ofPeersDisk(peersDoubt, self, peer));
        }
        return new Verdict(
                self.disk().clean() ? Kind.RESUME : Kind.RECOVER_BOTH, "the other node's data directory " + peersDoubt);
    }

    private static Verdict waitFor(String reason) {
        return new Verdict(Kind.WAIT, reason);
    }

    private static Verdict refuse(String reason) {
        return new Verdict(Kind.REFUSE, reason);
    }
}
