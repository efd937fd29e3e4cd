package org.ftnfs.replication;

/**
 * One life of one node.
 *
 * @param nodeId random and never zero; kept on the node's disk
 * @param incarnation drawn at each start, so it names what the process holds in memory
 */
public record Member(long nodeId, long incarnation) {}
