package org.ftnfs.replication;

import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Identity.Membership;
import org.jspecify.annotations.Nullable;

/** Whether a waiting node may lead, and why. */
record Verdict(Kind kind, String reason) {
    private static final String OR_PROMOTE = "; if it is gone for good, run: " + Refusals.PROMOTE;

    enum Kind {
        WAIT,
        /** Leading could hide a better copy, and waiting for the other node may not be enough. */
        REFUSE,
        /** The node is listed, and has kept its memory since. */
        TAKE_OVER,
        /** It has restarted, but holds all that was ever acknowledged, even UNSTABLE writes. */
        RESUME,
        /** Its disk holds every change that was acknowledged as stable. */
        RECOVER,
        /** Both nodes lost their memory. */
        RECOVER_BOTH
    }

    /** A node and what it says of its disk. */
    record Candidate(Member member, Message.Waiting disk) {
        /** Completes a sentence on why the disk cannot stand for the one that was listed; null if it can. */
        @Nullable
        String doubt(Known known) {
            Message.Provenance provenance = disk.provenance();
            Mark mark = known.markOf(member.nodeId());
            if (provenance == null) {
                return null;
            }
            if (mark != null && !provenance.listing().nonces().contains(mark.nonce())) {
                return "is an old copy or a clone of the one that the arbiter lists (" + Copy.of(mark) + ")";
            }
            if (provenance.skippedChanges()) {
                return "lacks changes that were skipped at its start";
            }
            if (mark != null && disk.sequence() < mark.sequence()) {
                return "is an old copy or is damaged, since it had come further (" + Copy.of(mark) + ")";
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
        if (backup == null) {
            return new Verdict(self.disk().clean() ? Kind.RESUME : Kind.RECOVER, "it was listed alone");
        }
        return ofBothListed(self, peer, wasPrimary ? backup : record.primary(), wasPrimary, known);
    }

    /** The latest epoch that either node knows to have been in the record. */
    static long seenEpoch(Candidate self, @Nullable Candidate peer) {
        return Math.max(self.disk().seenEpoch(), peer == null ? 0 : peer.disk().seenEpoch());
    }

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
        String peersDoubt = peer.doubt(known);
        if (peersDoubt != null) {
            return besideDoubtfulDisk(self, peer, peersDoubt, known);
        }
        int order = Long.compare(self.disk().sequence(), peer.disk().sequence());
        if (order < 0 || (order == 0 && !wasPrimary)) {
            return waitFor("the other node is to lead");
        }
        Kind kind = self.disk().clean() || peer.disk().clean() ? Kind.RESUME : Kind.RECOVER_BOTH;
        return new Verdict(kind, "both nodes restarted, and it has the later position");
    }

    /** Each reply of a pair needed this node, so if it lost nothing then no other disk has more that counts. */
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
