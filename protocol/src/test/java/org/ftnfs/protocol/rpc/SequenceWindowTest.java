package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SequenceWindowTest {
    @ParameterizedTest
    @ValueSource(ints = {0, Integer.MAX_VALUE - 200_000})
    void aNumberPassesIfItIsNewAndWithinTheWindow(int start) {
        SequenceWindow window = new SequenceWindow();
        Set<Integer> seen = new HashSet<>();
        Random random = new Random(start);
        long highest = start;
        assertThat(window.admit(start)).isTrue();
        seen.add(start);
        for (int i = 0; i < 50_000; i++) {
            int step = random.nextInt(500) == 0 ? random.nextInt(20_000) : 3 - random.nextInt(1 << random.nextInt(15));
            int number = (int) Math.max(0, Math.min(Integer.MAX_VALUE, highest + step));
            boolean expected = highest - number < SequenceWindow.SIZE && seen.add(number);
            assertThat(window.admit(number)).isEqualTo(expected);
            highest = Math.max(highest, number);
        }
    }
}
