package org.ftnfs.check.model;

import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.Status4;

/** The statuses that a call may give. RFC 1813 puts errors in no order, so every one that applies is allowed. */
final class Answers {
    private final EnumSet<NfsStatus> allowed = EnumSet.of(NfsStatus.OK);
    private Set<Status4> conflicts = Set.of();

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

    /** These two do the same for the statuses that only NFSv4 has. */
    void conflictIf(boolean condition, Status4... statuses) {
        mayConflictIf(condition, statuses);
        refuseIf(condition);
    }

    void mayConflictIf(boolean condition, Status4... statuses) {
        if (condition) {
            conflicts = Stream.concat(conflicts.stream(), Stream.of(statuses)).collect(Collectors.toSet());
        }
    }

    Set<Status4> conflicts() {
        return conflicts;
    }

    Set<NfsStatus> allowed() {
        return EnumSet.copyOf(allowed);
    }
}
