package org.ftnfs.containerfs.store.checkpoint;

import java.util.Set;

/** Chooses the next job of the checkpoint lane. The choice depends on nothing but the conditions that are passed in. */
final class Schedule {
    enum Condition {
        /** Somebody waits for a checkpoint, or has asked that one start soon. */
        REQUESTED,
        /** There are changes that no checkpoint has taken yet. */
        DIRTY,
        /** The first of those changes is as old as the flush interval. */
        INTERVAL_PASSED,
        /** The {@link FlushPolicy} sees one of its bounds come near. */
        PRESSING,
        /** Fewer bytes are spare than a few transactions may take. */
        SPACE_LOW,
        /** Writing the pages that were punched would add noticeably to the free space. */
        PUNCHES_WORTH_FREEING,
        /** Freeing the dead bytes in live segments would add noticeably to the free space. */
        DEAD_BYTES_WORTH_FREEING,
        /** Some segment is dead enough for an ordinary compaction. */
        COMPACTABLE,
        /** Some segment is dead enough for a tight compaction, which moves more for each byte that it frees. */
        TIGHTLY_COMPACTABLE,
        /** Compaction has fallen behind, and has not yet moved as much as the last checkpoint wrote. */
        COMPACTION_BEHIND,
        /** The files of some dead segments are left to delete. */
        FILES_TO_DELETE,
        /** The disk's free space has not been looked at for a while. */
        SAMPLE_OLD,
        /** A takeover or a switchover is near or has just happened, and needs the disk. */
        QUIET_WANTED,
        /** The node is stopping in order, so its next checkpoint is its last. */
        STOPPING
    }

    enum Job {
        NONE,
        CHECKPOINT,
        COMPACT,
        COMPACT_TIGHTLY,
        /** Deletes the files of some dead segments, and samples the free space. */
        CLEAN_UP
    }

    private Schedule() {}

    /**
     * A requested checkpoint goes first, because a reply or a takeover waits for it. One that is merely due gives way
     * to compaction only while that is behind, so a steady writer can neither starve compaction nor be starved by it.
     */
    static Job next(Set<Condition> now) {
        if (now.contains(Condition.REQUESTED)) {
            return Job.CHECKPOINT;
        }
        boolean due = isCheckpointDue(now);
        boolean stopping = now.contains(Condition.STOPPING);
        boolean mayTidy = !stopping && !isQuiet(now);
        // Deleting files frees space without writing anything, so no compaction starts while some are left.
        if (mayTidy
                && !now.contains(Condition.FILES_TO_DELETE)
                && (!due || now.contains(Condition.COMPACTION_BEHIND))) {
            boolean tightly = now.contains(Condition.SPACE_LOW)
                    || (!now.contains(Condition.DIRTY) && now.contains(Condition.DEAD_BYTES_WORTH_FREEING));
            if (now.contains(tightly ? Condition.TIGHTLY_COMPACTABLE : Condition.COMPACTABLE)) {
                return tightly ? Job.COMPACT_TIGHTLY : Job.COMPACT;
            }
        }
        if (due) {
            return Job.CHECKPOINT;
        }
        boolean cleansUp = (mayTidy && now.contains(Condition.FILES_TO_DELETE))
                || (!stopping && now.contains(Condition.SAMPLE_OLD));
        return cleansUp ? Job.CLEAN_UP : Job.NONE;
    }

    /** Tells whether segments are neither compacted nor deleted for now. A lack of space or a stop overrules that. */
    static boolean isQuiet(Set<Condition> now) {
        return now.contains(Condition.QUIET_WANTED)
                && !now.contains(Condition.STOPPING)
                && !now.contains(Condition.SPACE_LOW);
    }

    private static boolean isCheckpointDue(Set<Condition> now) {
        return now.contains(Condition.DIRTY)
                && (now.contains(Condition.SPACE_LOW)
                        || now.contains(Condition.PUNCHES_WORTH_FREEING)
                        || now.contains(Condition.PRESSING)
                        || now.contains(Condition.INTERVAL_PASSED));
    }
}
