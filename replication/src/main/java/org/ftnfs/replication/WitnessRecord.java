package org.ftnfs.replication;

import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * One volume's record as a witness holds it, with the rules by which it changes. The simulation runs the same rules.
 *
 * <p>A witness cannot tell whether it was started on an old copy of its directory. So it grants no claim until a
 * running primary has had time to correct the record, or every node that the record lists has agreed with it.
 *
 * @param unheard the listed nodes that have left no mark since the witness started
 */
@API(status = API.Status.INTERNAL)
public record WitnessRecord(@Nullable Roles roles, List<Mark> marks, List<Member> unheard) {
    public static final WitnessRecord BLANK = new WitnessRecord(null, List.of(), List.of());

    /** Returns the record as the witness finds it on its disk at its start, when it has heard from no node. */
    public static WitnessRecord loaded(Roles roles, List<Mark> marks) {
        return new WitnessRecord(
                roles,
                marks,
                Stream.of(roles.primary(), roles.backup())
                        .filter(Objects::nonNull)
                        .toList());
    }

    public Arbiter.Known known(long uptimeNanos) {
        return new Arbiter.Known(roles, marks, isSettling(uptimeNanos));
    }

    /** Keeps the mark, unless it is behind the sender's last one or the record does not list the sender. */
    public WitnessRecord afterCheck(Mark mark) {
        if (roles == null || !mark.belongsTo(roles)) {
            return this;
        }
        Member sender = mark.member();
        if (marks.stream().anyMatch(old -> old.member().equals(sender) && old.sequence() > mark.sequence())) {
            return this;
        }
        return new WitnessRecord(
                roles,
                Stream.concat(marks.stream().filter(old -> !old.member().equals(sender)), Stream.of(mark))
                        .toList(),
                unheard.stream().filter(member -> !member.equals(sender)).toList());
    }

    /** Tells whether the proposal must be sent again later. */
    public boolean defers(Proposal proposal, long uptimeNanos) {
        return proposal.isClaim() && matches(proposal) && isSettling(uptimeNanos);
    }

    public WitnessRecord afterProposal(Proposal proposal) {
        return matches(proposal) ? new WitnessRecord(proposal.next(), proposal.marks(), List.of()) : this;
    }

    /** Tells whether the other differs by more than the marks' time of day, so that it has to be synced. */
    public boolean differsInSubstance(WitnessRecord other) {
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
