package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Verdict.Candidate;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RefusalsTest {
    private static final Member OTHER = new Member(2, 20);

    /** This node's copy is at position 100. A peer at position 0 has no copy. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            100 |    | The other node is out of reach. Whatever only it holds is erased when it joins.
            100 |  0 | The other node's disk holds no usable copy.
             90 | 90 | The other node's copy (position 90) is overwritten with this one.
            130 |    | A listed disk had come further (epoch 4, position 130), so at least 30 changes are discarded.
            """)
    void aPromotionSaysWhatItGivesUp(long markedSequence, Long peerSequence, String loss) {
        var known = new Known(new Roles(9, 4, OTHER, null), List.of(new Mark(OTHER, 4, 1, markedSequence, 0)), false);

        assertThat(Refusals.ofPromotion(at(100), peerSequence == null ? null : at(peerSequence), known))
                .startsWith("The volume goes on from this copy (position 100). " + loss);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                | This copy is at position 100, and the other node is out of reach.
              0 | This copy is at position 100, and the other node has none.
            130 | This copy (position 100) is older than the other node's (position 130).
            """)
    void aRefusalComparesTheCopiesAndEndsWithTheWayOut(Long peerSequence, String comparison) {
        assertThat(Refusals.ofLostRecord(at(100), peerSequence == null ? null : at(peerSequence)))
                .contains(comparison)
                .endsWith("ftnfs promote --accept-data-loss");
    }

    private static Candidate at(long sequence) {
        return new Candidate(OTHER, new Message.DiskReport(false, true, false, sequence, null));
    }
}
