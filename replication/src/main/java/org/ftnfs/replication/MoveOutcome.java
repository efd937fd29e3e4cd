package org.ftnfs.replication;

import org.apiguardian.api.API;

/** Says how an operator's request to move the arbiter has ended. */
@API(status = API.Status.INTERNAL)
public sealed interface MoveOutcome {
    /**
     * Both nodes have synced the new arbiter's address.
     *
     * @param oldIsSealed whether the old arbiter is known to hold nothing from which a node could claim
     */
    record Moved(String from, boolean oldIsSealed) implements MoveOutcome {}

    /** The pair already uses that address. */
    record Unchanged() implements MoveOutcome {}

    /** The reason says whether the move may still take effect. */
    record Failed(String reason) implements MoveOutcome {}
}
