package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CopyPositionTest {
    @ParameterizedTest
    @CsvSource(textBlock = """
            4, 100, 4,  90, newer than
            4, 100, 4, 100, as new as
            4, 100, 5,  90, older than
            0, 100, 5,  90, newer than
            5,  90, 0, 100, older than
            """)
    void copiesAreOrderedByEpochFirstUnlessOneHasNone(
            long epoch, long sequence, long otherEpoch, long otherSequence, String order) {
        var own = new CopyPosition(epoch, sequence, 0);

        assertThat(own.describeBeside(new CopyPosition(otherEpoch, otherSequence, 1)))
                .contains(") is " + order + " the other node's (");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            0 |           0 | position 7
            4 |           0 | epoch 4, position 7
            4 | 61900000000 | epoch 4, position 7, 1970-01-01T00:01:01Z
            """)
    void whatIsUnknownIsLeftOut(long epoch, long wallNanos, String text) {
        assertThat(new CopyPosition(epoch, 7, wallNanos)).hasToString(text);
    }
}
