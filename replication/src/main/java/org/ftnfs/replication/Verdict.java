package org.ftnfs.replication;

import org.ftnfs.replication.Identity.Membership;
import org.jspecify.annotations.Nullable;

/** Whether a waiting node may lead, and why. */
record Verdict(Kind kind, String reason) {
    private static final String OR_PROMOTE = "; if it is gone for good, run: ftnfs promote --accept-data-loss";

    enum Kind {
        WAIT,
        /** The node is listed, and has kept its memory since. */
        TAKE_OVER,
        /** Its disk holds every acknowledged change. */
        RECOVER,
        /** Both nodes lost their memory. */
        RECOVER_BOTH
    }

    /** A node and what it says of its disk. */
    record Candidate(Member member, Message.Waiting disk) {}

    static Verdict of(Identity identity, Candidate self, @Nullable Candidate peer, @Nullable Roles record) {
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
            return waitFor("the arbiter's record is of another volume; correct --volume or --arbiter");
        }
        if (record.primary().equals(self.member()) || self.member().equals(record.backup())) {
            return new Verdict(Kind.TAKE_OVER, "it is listed, and the other node has left");
        }
        boolean wasPrimary = record.primary().nodeId() == identity.nodeId();
        Member backup = record.backup();
        if (backup == null && wasPrimary) {
            return new Verdict(Kind.RECOVER, "it was listed alone");
        }
        if (backup == null || (!wasPrimary && backup.nodeId() != identity.nodeId())) {
            return waitFor("this node is out of date, and needs the primary" + OR_PROMOTE);
        }
        return ofBothListed(self, peer, wasPrimary ? backup : record.primary(), wasPrimary);
    }

    private static Verdict ofBlankRecord(Identity identity, Candidate self, @Nullable Candidate peer) {
        return switch (identity.membership()) {
            case SINGLE, FOUNDING -> new Verdict(Kind.RECOVER, "it holds the only copy of the volume");
            case PAIRED ->
                waitFor("the arbiter has no record of this volume; correct --arbiter, or if the record is lost "
                        + "run on the last primary: ftnfs promote --accept-data-loss");
            case BLANK ->
                peer != null
                                && peer.disk().blank()
                                && self.member().nodeId() < peer.member().nodeId()
                        ? new Verdict(Kind.RECOVER, "both disks and the record are blank, so the volume is new")
                        : waitFor("a new volume needs the other node");
        };
    }

    private static Verdict ofBothListed(Candidate self, @Nullable Candidate peer, Member other, boolean wasPrimary) {
        if (peer == null
                || peer.member().nodeId() != other.nodeId()
                || !peer.disk().complete()) {
            return waitFor("this node has restarted, and the other may hold later changes" + OR_PROMOTE);
        }
        int order = Long.compare(self.disk().sequence(), peer.disk().sequence());
        if (peer.member().equals(other) || order < 0 || (order == 0 && !wasPrimary)) {
            return waitFor("the other node is to lead");
        }
        Kind kind = self.disk().clean() || peer.disk().clean() ? Kind.RECOVER : Kind.RECOVER_BOTH;
        return new Verdict(kind, "both nodes restarted, and it has the later position");
    }

    private static Verdict waitFor(String reason) {
        return new Verdict(Kind.WAIT, reason);
    }
}
