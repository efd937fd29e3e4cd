package org.ftnfs.check.model;

import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.ftnfs.protocol.nfs.NfsStatus;

/** The statuses that a call may give. RFC 1813 puts errors in no order, so every one that applies is allowed. */
final class Answers {
    private final EnumSet<NfsStatus> allowed = EnumSet.of(NfsStatus.OK);

    /** If the condition holds, the call must fail, and these statuses can say why. */
    void refuseIf(boolean condition, NfsStatus... statuses) {
        mayRefuseIf(condition, statuses);
        if (condition) {
            allowed.remove(NfsStatus.OK);
        }
    }

    /** If the condition holds, the server is free to fail the call with one of these statuses. */
    void mayRefuseIf(boolean condition, NfsStatus... statuses) {
        if (condition) {
            allowed.addAll(List.of(statuses));
        }
    }

    Set<NfsStatus> allowed() {
        return EnumSet.copyOf(allowed);
    }
}
