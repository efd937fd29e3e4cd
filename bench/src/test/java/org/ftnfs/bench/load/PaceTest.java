package org.ftnfs.bench.load;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;

class PaceTest {
    private static final long RUN_NANOS = 200_000_000;

    @Test
    void theScheduleIsTheSameWhetherOrNotTheServerAnswers() throws IOException {
        Client prompt = new Client(null, null, 7);
        long start = System.nanoTime();
        Pace.offered(prompt, () -> {}, 5000, start, start + RUN_NANOS);

        Client stalled = new Client(null, null, 7);
        long restart = System.nanoTime();
        Pace.offered(stalled, () -> stallUntil(restart + RUN_NANOS), 5000, restart, restart + RUN_NANOS);

        assertThat(stalled.tally.operations).isLessThanOrEqualTo(1);
        assertThat(stalled.tally.latency().count())
                .isEqualTo(prompt.tally.latency().count())
                .isBetween(900L, 1100L);
        // A lower bound that follows from the schedule: half the calls were due in the first half of the stall.
        assertThat(stalled.tally.latency().p50Us()).isGreaterThan(0.4 * RUN_NANOS / 1000);
    }

    private static void stallUntil(long nanos) {
        while (System.nanoTime() - nanos < 0) {
            LockSupport.parkNanos(nanos - System.nanoTime());
        }
    }
}
