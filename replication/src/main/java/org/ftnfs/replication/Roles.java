package org.ftnfs.replication;

import org.jspecify.annotations.Nullable;

/**
 * The arbiter's record of one volume. It lists the nodes that hold every acknowledged change. The code and the docs
 * call it <i>the record</i>; what a node does at the moment is its {@code ReplicaRole}.
 *
 * @param epoch a number that starts at 1 and rises with each change of the record
 * @param backup null while the primary is alone
 */
public record Roles(
        long volumeId, long epoch, Member primary, @Nullable Member backup) {}
