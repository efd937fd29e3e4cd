package org.ftnfs.replication;

import org.jspecify.annotations.Nullable;

/**
 * What a node knows of its peer and its arbiter. It is only for display.
 *
 * @param arbiter the answer to the last read of the record; null before the first
 * @param fillBytes sent to joiners since the node's start
 * @param fillShare how far the filling of a joiner has come; null while there is none
 */
public record Outlook(
        long nodeId,
        boolean linked,
        Arbiter.@Nullable Answer arbiter,
        long fillBytes,
        @Nullable Double fillShare) {}
