package org.ftnfs.replication;

/**
 * The ids of a disk and of its volume, as the disk's label holds them.
 *
 * @param volumeId zero while the disk is blank
 */
public record Identity(long nodeId, long volumeId, Membership membership) {
    /** Says how the disk has been used, which decides whether it may lead when the arbiter has no record. */
    public enum Membership {
        /** The disk holds no volume yet. */
        BLANK,
        /** The disk has only served without a peer. */
        SINGLE,
        /** The node is about to write the arbiter's first record, and has not served as one of a pair yet. */
        FOUNDING,
        /** The disk has been one of a pair, so another disk may hold later changes. */
        PAIRED
    }
}
