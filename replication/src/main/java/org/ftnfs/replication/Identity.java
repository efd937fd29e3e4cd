package org.ftnfs.replication;

/**
 * What a disk says of itself.
 *
 * @param volumeId zero while the disk is blank
 */
public record Identity(long nodeId, long volumeId, Membership membership) {
    public enum Membership {
        BLANK,
        /** Served without a peer. */
        SINGLE,
        /** About to write the arbiter's first record. It has not served as one of a pair yet. */
        FOUNDING,
        PAIRED
    }
}
