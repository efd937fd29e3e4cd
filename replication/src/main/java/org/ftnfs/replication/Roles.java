package org.ftnfs.replication;

import org.jspecify.annotations.Nullable;

/**
 * The arbiter's record of one volume: the nodes that hold every acknowledged change.
 *
 * @param epoch at least 1; rises with each change of the record
 * @param backup null while the primary is alone
 */
public record Roles(
        long volumeId, long epoch, Member primary, @Nullable Member backup) {}
