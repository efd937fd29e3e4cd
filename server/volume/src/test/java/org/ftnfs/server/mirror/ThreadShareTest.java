package org.ftnfs.server.mirror;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ThreadShareTest {
    private static final long MILLISECOND = 1_000_000;

    private final ThreadShare share = new ThreadShare();

    @Test
    void longStepsKeepToTheShareOnAverage() {
        assertThat(stepsIn(300, true, 3 * MILLISECOND)).isEqualTo(100);
        assertThat(stepsIn(300, false, 3 * MILLISECOND)).isEqualTo(400);
    }

    @Test
    void workGoesOnSoonAfterAPauseAndIsBoundedWithoutAClock() {
        share.spend(60_000 * MILLISECOND);

        assertThat(stepsIn(20, true, 0)).isZero();
        assertThat(stepsIn(1, true, 0)).isEqualTo(256);
    }

    private int stepsIn(int ticks, boolean clientsComeFirst, long stepNanos) {
        int steps = 0;
        for (int tick = 0; tick < ticks; tick++) {
            share.tick(clientsComeFirst);
            for (; share.takeStep(); steps++) {
                share.spend(stepNanos);
            }
        }
        return steps;
    }
}
