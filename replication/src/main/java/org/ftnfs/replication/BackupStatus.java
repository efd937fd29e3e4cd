package org.ftnfs.replication;

import org.jspecify.annotations.Nullable;

/**
 * Puts the state of a listed {@link Backup} into words for an operator. Nothing here decides anything.
 *
 * @param separation why the node has lost touch with the primary, or null if it has not
 * @param arbiterFault why the last check of the record was of no use, or null if it succeeded
 */
record BackupStatus(
        @Nullable String separation,
        @Nullable String arbiterFault,
        Obstacle own,
        Obstacle ofPrimary,
        boolean lacksMarks) {

    /** Describes a node that is not listed yet. */
    static Standing ofJoiner(long epoch, boolean filled) {
        String detail = filled ? "Filled, and waiting to be listed." : "Being filled by the primary.";
        return new Standing(Standing.Part.JOINING, false, epoch, detail);
    }

    Standing standing(long epoch) {
        boolean inStep = separation == null;
        boolean isProtected = inStep && own == Obstacle.NONE && ofPrimary == Obstacle.NONE;
        return new Standing(Standing.Part.BACKUP, isProtected, epoch, detail(), inStep, null);
    }

    private String detail() {
        if (separation != null) {
            return arbiterFault == null
                    ? "Preparing to take over: " + separation + "."
                    : "Cannot take over without the arbiter: " + arbiterFault + ".";
        }
        if (arbiterFault != null) {
            return "In step, but a takeover would need the arbiter: " + arbiterFault + ".";
        }
        if (own != Obstacle.NONE) {
            return "In step, but this node " + own.predicate + ".";
        }
        if (ofPrimary != Obstacle.NONE) {
            return "In step, but the primary " + ofPrimary.predicate + ".";
        }
        return "In step with the primary." + (lacksMarks ? " " + Refusals.MISSING_MARKS : "");
    }
}
