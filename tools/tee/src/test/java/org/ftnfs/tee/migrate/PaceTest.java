package org.ftnfs.tee.migrate;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PaceTest {
    private static final long SECOND = 1_000_000_000;

    private final Pace pace = new Pace();

    @Test
    void followsTheLastMinuteAndGivesNoEstimateWithoutProgress() {
        Amount left = new Amount(0, 6000);
        pace.note(0, Amount.NONE);
        assertThat(pace.secondsFor(left)).isNull();
        for (int second = 1; second <= 100; second++) {
            pace.note(second * SECOND, new Amount(0, 1000L * Math.min(second, 10) + 100L * second));
        }
        assertThat(pace.secondsFor(left)).isEqualTo(60);

        pace.note(101 * SECOND, Amount.NONE);
        pace.note(102 * SECOND, Amount.NONE);
        assertThat(pace.secondsFor(left)).isNull();
    }
}
