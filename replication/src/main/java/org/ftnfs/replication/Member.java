package org.ftnfs.replication;

/**
 * Names one run of one node's process. A record that lists a member vouches for what that run holds in memory.
 *
 * @param nodeId a random number, never zero, that is kept on the node's disk
 * @param incarnation a random number that is drawn at each start, so that a restart makes a new member
 */
public record Member(long nodeId, long incarnation) {}
