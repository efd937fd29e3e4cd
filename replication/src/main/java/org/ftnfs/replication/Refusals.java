package org.ftnfs.replication;

import java.util.List;
import org.ftnfs.replication.Verdict.Candidate;
import org.jspecify.annotations.Nullable;

/**
 * Words what an operator is told when a node will not lead or be filled, or is asked to risk a loss. A refusal gives
 * the cause, compares the two copies, and names each way out.
 */
final class Refusals {
    static final String PROMOTE = "ftnfs promote --accept-data-loss";
    static final String NOT_WAITING = "this node is not waiting";
    static final String PROMOTION_WHILE_SEPARATED =
            "This node holds all that was acknowledged until it lost touch with the other. "
                    + "Whatever the other has acknowledged alone since then is erased when it joins.";
    static final String MISSING_MARKS = "A restored data directory or a full arbiter may go unnoticed until both nodes "
            + "and the witness run this release.";
    static final String MOVE_NEEDS_BOTH =
            "the pair is not protected, and a move of the arbiter needs both nodes in step; see 'ftnfs status'";
    static final String MOVE_NEEDS_RELEASE =
            "the other node runs the first release, which cannot move its arbiter; install this release there first";
    static final String ASKING_OLD_ARBITER =
            "the old arbiter may yet end the interrupted move; try again in a few seconds";
    static final String SEALED = "the pair has moved from this arbiter to another. "
            + "Start the other node, or give this one the new --arbiter";

    private static final String REFILL = "move its data directory aside and start it on an empty one";

    private Refusals() {}

    /** The {@code doubt} completes a sentence about the data directory. */
    static String ofOwnDisk(String doubt, Candidate self, @Nullable Candidate peer) {
        return ("this data directory %s. %s. "
                        + "Put the listed directory back, or else run on the node with the newer copy: %s")
                .formatted(doubt, copies(self, peer), PROMOTE);
    }

    static String ofPeersDisk(String doubt, Candidate self, Candidate peer) {
        return ("the other node's data directory %s, and this one may lack changes too. %s. "
                        + "Put the listed directory back there, or else run on the node with the newer copy: %s")
                .formatted(doubt, copies(self, peer), PROMOTE);
    }

    static String ofOldRecord(long recordEpoch, long seenEpoch, Candidate self, @Nullable Candidate peer) {
        return ("the arbiter's record is of epoch %d, but epoch %d has been reached, so it is an old copy. %s. "
                        + "Put the arbiter's latest data back, or else run on the node with the newer copy: %s")
                .formatted(recordEpoch, seenEpoch, copies(self, peer), PROMOTE);
    }

    static String ofLostRecord(Candidate self, @Nullable Candidate peer) {
        return ("the arbiter has no record of this volume. %s. "
                        + "Correct --arbiter, or if the record is lost run on the node with the newer copy: %s")
                .formatted(copies(self, peer), PROMOTE);
    }

    static String ofRunningOriginal(Mark original) {
        return ("a running node (%s) has this node's id, so this data directory is a copy of its. "
                        + "To make this node its backup, stop this one, %s")
                .formatted(CopyPosition.of(original), REFILL);
    }

    static String ofFill(CopyPosition own, CopyPosition primary) {
        return ("this node holds changes that the primary lacks, and a fill would erase them. %s. "
                        + "To keep this copy, stop the other node and run here: %s. "
                        + "To keep the primary's, stop this node, %s")
                .formatted(own.describeBeside(primary), PROMOTE, REFILL);
    }

    static String ofFillByJoiner(CopyPosition own, CopyPosition joiner) {
        return ("the other node holds changes that this one lacks, and refuses to be filled. %s. "
                        + "To keep the other's copy, stop this node and run there: %s. "
                        + "To keep this one, stop the other node, %s")
                .formatted(own.describeBeside(joiner), PROMOTE, REFILL);
    }

    static String ofForcedMove(Moves moves) {
        return "A promotion leaves the arbiter " + moves.last().address() + " without its answer. First make sure that "
                + "the other node is not serving, or both will.";
    }

    static String ofOpenMove(Moves moves) {
        return ("a move of the arbiter was interrupted, and needs the other node or the old arbiter (%s) to end. "
                        + "If both are gone for good, run: %s")
                .formatted(moves.last().address(), PROMOTE);
    }

    static String noPromotion(String reason) {
        return "A promotion is not possible: " + reason + ".";
    }

    /** Returns whole sentences on what a promotion of this node gives up. */
    static String ofPromotion(Candidate self, @Nullable Candidate peer, Arbiter.@Nullable Known known) {
        CopyPosition own = self.disk().copy();
        StringBuilder text = new StringBuilder("The volume goes on from this copy (" + own + ").");
        CopyPosition furthest = own;
        for (Mark mark : known == null ? List.<Mark>of() : known.marks()) {
            furthest = mark.sequence() > furthest.sequence() ? CopyPosition.of(mark) : furthest;
        }
        if (furthest.sequence() > own.sequence()) {
            text.append(" A listed disk had come further (%s), so at least %d changes are discarded."
                    .formatted(furthest, furthest.sequence() - own.sequence()));
        }
        if (peer == null) {
            text.append(" The other node is out of reach. Whatever only it holds is erased when it joins.");
        } else if (peer.disk().holdsVolume()) {
            text.append(" The other node's copy (" + peer.disk().copy() + ") is overwritten with this one.");
        } else {
            text.append(" The other node's disk holds no usable copy.");
        }
        return text.toString();
    }

    private static String copies(Candidate self, @Nullable Candidate peer) {
        CopyPosition own = self.disk().copy();
        if (peer == null) {
            return "This copy is at " + own + ", and the other node is out of reach";
        }
        return peer.disk().holdsVolume()
                ? own.describeBeside(peer.disk().copy())
                : "This copy is at " + own + ", and the other node has none";
    }
}
