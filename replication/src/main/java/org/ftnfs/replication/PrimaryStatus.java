package org.ftnfs.replication;

import org.ftnfs.replication.Primary.Phase;
import org.jspecify.annotations.Nullable;

/**
 * Puts the state of a {@link Primary} into words for an operator. Nothing here decides anything.
 *
 * @param phase null for a single server
 * @param separation why the node has lost touch with its listed backup, or null if it has not
 * @param fillProgress a sentence on the fill that is under way, or null if there is none
 * @param refusal why the joiner refuses to be filled, or null if it does not
 */
record PrimaryStatus(
        @Nullable Phase phase,
        @Nullable String separation,
        @Nullable String arbiterFault,
        Obstacle own,
        Obstacle ofBackup,
        boolean holdsWriters,
        boolean lacksMarks,
        @Nullable String fillProgress,
        @Nullable String refusal) {

    Standing standing(long epoch, boolean canHandOver) {
        boolean isProtected = canHandOver && own == Obstacle.NONE;
        return new Standing(Standing.Part.PRIMARY, isProtected, epoch, detail(), isInStep(), refusal);
    }

    /** Explains why {@link Primary#canHandOver} is false. */
    String whyNoHandOver() {
        return isInStep() && arbiterFault == null
                ? "the backup " + ofBackup.predicate
                : "a switchover needs the backup in step and the arbiter in reach";
    }

    private boolean isInStep() {
        return phase == Phase.PAIRED && separation == null;
    }

    private String detail() {
        if (phase == null) {
            return "Serving as a single server.";
        }
        if (separation != null) {
            return arbiterFault == null
                    ? "Preparing to go on alone: " + separation + "."
                    : "Cannot go on alone without the arbiter: " + arbiterFault + ".";
        }
        if (phase == Phase.PAIRED) {
            return pairedDetail();
        }
        if (refusal != null) {
            return "Serving alone, but " + refusal + ".";
        }
        if (phase.isAtLeast(Phase.FILLED)) {
            return "Asking the arbiter to list the other node.";
        }
        return fillProgress != null ? fillProgress : "Serving alone, from the journal.";
    }

    private String pairedDetail() {
        if (arbiterFault != null) {
            return "Serving, but a takeover would need the arbiter: " + arbiterFault + ".";
        }
        if (holdsWriters) {
            return "Holding writers until either disk has stored the changes so far.";
        }
        if (own != Obstacle.NONE) {
            return "Serving, but this node " + own.predicate + ".";
        }
        String detail = ofBackup == Obstacle.NONE
                ? "Serving, with the backup in step."
                : "Serving, but the backup " + ofBackup.predicate + ".";
        return lacksMarks ? detail + " " + Refusals.MISSING_MARKS : detail;
    }
}
