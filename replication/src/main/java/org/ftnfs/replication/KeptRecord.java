package org.ftnfs.replication;

import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * One volume's record as a witness holds it, and the rules by which it changes.
 *
 * <p>A witness cannot tell whether it was started on an old copy of its directory. So it grants no claim until a
 * running primary has had time to correct the record, or every node that the record lists has agreed with it.
 *
 * @param unheard the listed nodes that have left no mark since the witness started
 */
@API(status = API.Status.INTERNAL)
public record KeptRecord(@Nullable Roles roles, List<Mark> marks, List<Member> unheard) {
    public static final KeptRecord BLANK = new KeptRecord(null, List.of(), List.of());

    /** As found on the disk at the witness's start. */
    public static KeptRecord loaded(Roles roles, List<Mark> marks) {
        return new KeptRecord(
                roles,
                marks,
                Stream.of(roles.primary(), roles.backup())
                        .filter(Objects::nonNull)
                        .toList());
    }

    public Arbiter.Known known(long uptimeNanos) {
        return new Arbiter.Known(roles, marks, isSettling(uptimeNanos));
    }

    /** Ignores a mark that is late, or of a node that is not listed. */
    public KeptRecord afterCheck(Mark mark) {
        if (roles == null || !mark.belongsTo(roles)) {
            return this;
        }
        Member sender = mark.member();
        if (marks.stream().anyMatch(old -> old.member().equals(sender) && old.sequence() > mark.sequence())) {
            return this;
        }
        return new KeptRecord(
                roles,
                Stream.concat(marks.stream().filter(old -> !old.member().equals(sender)), Stream.of(mark))
                        .toList(),
                unheard.stream().filter(member -> !member.equals(sender)).toList());
    }

    /** Whether the proposal must be sent again later. */
    public boolean defers(Proposal proposal, long uptimeNanos) {
        return proposal.isClaim() && matches(proposal) && isSettling(uptimeNanos);
    }

    public KeptRecord afterProposal(Proposal proposal) {
        return matches(proposal) ? new KeptRecord(proposal.next(), proposal.marks(), List.of()) : this;
    }

    /** Whether the other says more than that the nodes are still running, so that it has to be synced. */
    public boolean differsInSubstance(KeptRecord other) {
        return !Objects.equals(roles, other.roles)
                || !other.marks.stream()
                        .allMatch(theirs -> marks.stream()
                                .anyMatch(mine ->
                                        mine.member().equals(theirs.member()) && mine.sequence() == theirs.sequence()));
    }

    private boolean matches(Proposal proposal) {
        return proposal.expectedEpoch() == (roles == null ? Arbiter.BLANK_EPOCH : roles.epoch());
    }

    private boolean isSettling(long uptimeNanos) {
        return !unheard.isEmpty() && uptimeNanos < ArbiterWatch.TWO_CHECKS_NANOS;
    }
}
