package org.ftnfs.server.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SingleChangesTest {
    private long sequence = 100;
    private final SingleChanges changes = new SingleChanges(() -> sequence);

    @Test
    void theLastTurnThatBroughtChangesDecides() {
        assertThat(IntStream.of(0, 1, 0, 3, 4, 0, 1).mapToObj(this::afterTurnWith))
                .containsExactly(false, true, true, true, false, false, true);
    }

    private boolean afterTurnWith(int count) {
        sequence += count;
        return changes.areArriving();
    }
}
