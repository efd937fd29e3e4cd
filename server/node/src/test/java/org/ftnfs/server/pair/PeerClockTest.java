package org.ftnfs.server.pair;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PeerClockTest {
    @ParameterizedTest
    @CsvSource({"100000, 0", "130000, 0", "160000, 0", "170000, 10000", "93000, -7000"})
    void aSlowAnswerProvesNoDifference(long theirs, long lead) {
        assertThat(PeerClock.leadIn(PeerClock.question().writeLong(theirs), 100_000, 160_000))
                .hasValue(lead);
    }

    @Test
    void theFirstReleaseTellsNothing() {
        assertThat(PeerClock.leadIn(Unpooled.EMPTY_BUFFER, 0, 0)).isEmpty();
        // Without an arbiter, it answers every question with its copy of the record.
        assertThat(PeerClock.leadIn(Unpooled.buffer().writeByte(2).writeZero(49), 0, 0))
                .isEmpty();
        assertThat(PeerClock.complaint(OptionalLong.empty())).isEmpty();
    }

    @Test
    void onlyMoreThanFiveSecondsIsWorthAWarning() {
        assertThat(PeerClock.complaint(OptionalLong.of(-5_000))).isEmpty();
        assertThat(PeerClock.complaint(OptionalLong.of(-5_001)).orElseThrow()).contains("5 s behind");
    }
}
