package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class WitnessRecordTest {
    private static final Member A = new Member(1, 10);
    private static final Member B = new Member(2, 20);
    private static final Roles PAIR = new Roles(9, 4, A, B);
    private static final Roles ALONE = new Roles(9, 5, B, null);
    private static final Mark OF_A = new Mark(A, 4, 111, 100, 0);
    private static final Mark OF_B = new Mark(B, 4, 222, 90, 0);
    private static final Proposal CLAIM = new Proposal(4, ALONE, List.of(new Mark(B, 5, 333, 100, 0)), true);

    private final WitnessRecord loaded = WitnessRecord.loaded(PAIR, List.of(OF_A));

    @Test
    void aMarkCountsOnlyFromAListedProcessInTheRecordsEpochAndNeverGoesBack() {
        assertThat(List.of(
                        new Mark(A, 3, 111, 500, 0),
                        new Mark(new Member(1, 11), 4, 111, 500, 0),
                        new Mark(A, 4, 111, 99, 0)))
                .allSatisfy(mark -> assertThat(loaded.afterCheck(mark)).isEqualTo(loaded));
        assertThat(loaded.afterCheck(OF_B).marks()).containsExactly(OF_A, OF_B);
    }

    @Test
    void onlyANewPositionOrANewDiskNeedsASync() {
        assertThat(loaded.differsInSubstance(loaded.afterCheck(new Mark(A, 4, 111, 100, 7))))
                .isFalse();
        assertThat(loaded.differsInSubstance(loaded.afterCheck(new Mark(A, 4, 111, 101, 7))))
                .isTrue();
        assertThat(loaded.differsInSubstance(loaded.afterCheck(OF_B))).isTrue();
    }

    @Test
    void aClaimWaitsForEveryListedNodeOrForTwoChecks() {
        assertThat(loaded.afterCheck(OF_B).defers(CLAIM, ArbiterWatch.TWO_CHECKS_NANOS - 1))
                .isTrue();
        assertThat(loaded.afterCheck(OF_B).afterCheck(OF_A).defers(CLAIM, 0)).isFalse();
        assertThat(loaded.defers(CLAIM, ArbiterWatch.TWO_CHECKS_NANOS)).isFalse();
        assertThat(loaded.defers(Proposal.unmarked(4, ALONE), 0)).isFalse();
    }

    @Test
    void aCompareAndSetReplacesAllMarks() {
        assertThat(loaded.afterProposal(CLAIM).marks()).isEqualTo(CLAIM.marks());
        assertThat(loaded.afterProposal(Proposal.unmarked(4, ALONE)).marks()).isEmpty();
        assertThat(loaded.afterProposal(Proposal.unmarked(3, ALONE))).isEqualTo(loaded);
    }
}
