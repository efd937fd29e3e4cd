package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;

final class StallTest extends SteppedStore {
    private static final long TEN_MINUTES = Duration.ofMinutes(10).toNanos();

    @Test
    void theAgeIsThatOfTheOldestChangeOnNeitherDisk() throws IOException {
        open(4);
        assertThat(store.undurableAgeNanos(-1)).isZero();
        for (int page = 0; page < 3; page++) {
            write(1, page, 10);
            nowNanos += TEN_MINUTES;
        }
        assertThat(store.undurableAgeNanos(-1)).isEqualTo(3 * TEN_MINUTES);
        assertThat(store.undurableAgeNanos(2)).isEqualTo(TEN_MINUTES);
        assertThat(store.undurableAgeNanos(3)).isZero();
        settle();
        assertThat(store.undurableAgeNanos(-1)).isZero();
    }

    @Test
    void aCheckpointThatDoesNotReturnIsAStall() throws IOException {
        open(4);
        write(1, 0, 10);
        nowNanos += TEN_MINUTES;
        assertThat(store.stalledNanos()).isZero();
        store.flush();
        nowNanos += TEN_MINUTES;
        assertThat(store.stalledNanos()).isEqualTo(TEN_MINUTES);
        settle();
        assertThat(store.stalledNanos()).isZero();
    }
}
