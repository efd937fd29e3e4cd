package org.ftnfs.replication;

import org.jspecify.annotations.Nullable;

/**
 * A snapshot of what a node knows of its peer and its arbiter, for the metrics and the status page.
 *
 * @param arbiter the answer to the last read of the record; null before the first
 * @param fillBytes the bytes sent to joiners since the node's start
 * @param fillShare how far the filling of a joiner has come; null while there is none
 * @param arbiterAddress the arbiter in use, as {@code --arbiter} would name it; null unless that can be moved
 */
public record Outlook(
        long nodeId,
        boolean linked,
        Arbiter.@Nullable Answer arbiter,
        long fillBytes,
        @Nullable Double fillShare,
        @Nullable String arbiterAddress) {
    public Outlook(
            long nodeId, boolean linked, Arbiter.@Nullable Answer arbiter, long fillBytes, @Nullable Double fillShare) {
        this(nodeId, linked, arbiter, fillBytes, fillShare, null);
    }
}
