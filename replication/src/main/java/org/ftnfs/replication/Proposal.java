package org.ftnfs.replication;

import java.util.List;
import org.apiguardian.api.API;

/**
 * A request to replace the arbiter's record with {@code next}, if the record is at {@code expectedEpoch}.
 *
 * @param marks the marks that replace all that the arbiter has
 * @param isClaim whether the node is not serving under the expected record, and so relies on its being the latest
 */
@API(status = API.Status.INTERNAL)
public record Proposal(long expectedEpoch, Roles next, List<Mark> marks, boolean isClaim) {
    public Proposal {
        if (expectedEpoch < Arbiter.BLANK_EPOCH || next.epoch() <= expectedEpoch) {
            throw new IllegalArgumentException("a compare-and-set must raise the epoch");
        }
        if (!marks.stream().allMatch(mark -> mark.belongsTo(next))) {
            throw new IllegalArgumentException("a mark must be of a node that the record lists");
        }
    }

    /** Returns a proposal as the first release sends it. */
    public static Proposal unmarked(long expectedEpoch, Roles next) {
        return new Proposal(expectedEpoch, next, List.of(), false);
    }
}
