package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.List;
import org.ftnfs.replication.Arbiter.Known;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProposalTest {
    private static final Member A = new Member(1, 10);
    private static final Roles NEXT = new Roles(9, 5, A, null);

    @ParameterizedTest
    @CsvSource(textBlock = """
             5, 10, 5, must raise the epoch
             6, 10, 5, must raise the epoch
            -1, 10, 5, must raise the epoch
             4, 11, 5, that the record lists
             4, 10, 4, that the record lists
            """)
    void oneThatCouldCorruptTheRecordCannotBeMade(long expectedEpoch, long incarnation, long markEpoch, String reason) {
        List<Mark> marks = List.of(new Mark(new Member(1, incarnation), markEpoch, 1, 0, 0));

        assertThatIllegalArgumentException()
                .isThrownBy(() -> new Proposal(expectedEpoch, NEXT, marks, true))
                .withMessageContaining(reason);
    }

    @Test
    void anAnswerKeepsOnlyTheMarksOfItsRecord() {
        var current = new Mark(A, 5, 1, 0, 0);
        var stale = new Mark(A, 4, 1, 0, 0);

        assertThat(new Known(NEXT, List.of(stale, current), false).marks()).containsExactly(current);
        assertThat(new Known(NEXT, List.of(stale), false).isFullyMarked()).isFalse();
        assertThat(new Known(null, List.of(current), false).marks()).isEmpty();
    }
}
