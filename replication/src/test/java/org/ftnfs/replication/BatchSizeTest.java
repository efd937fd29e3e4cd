package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

final class BatchSizeTest {
    private final BatchSize batches = new BatchSize();

    @Test
    void aLoneTransactionLeavesAtOnce() {
        assertThat(endsInBurstOf(1)).containsExactly(1);
        assertThat(endsInBurstOf(1)).containsExactly(1);
    }

    @Test
    void clientsThatCallTogetherMakeTwoBatches() {
        endsInBurstOf(16);

        assertThat(endsInBurstOf(16)).containsExactly(8, 16);
    }

    @Test
    void anOldBurstIsForgotten() {
        endsInBurstOf(100);
        assertThat(endsInBurstOf(4)).isEmpty();
        IntStream.range(0, 128).forEach(round -> endsInBurstOf(4));

        assertThat(endsInBurstOf(4)).containsExactly(2, 4);
    }

    /** All earlier transactions are acknowledged, and none of these is. */
    private List<Integer> endsInBurstOf(int transactions) {
        return IntStream.rangeClosed(1, transactions)
                .filter(batches::isFullAfterAdding)
                .boxed()
                .toList();
    }
}
