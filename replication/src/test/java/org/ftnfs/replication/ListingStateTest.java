package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ListingStateTest {
    private final ListingState listed = ListingState.NONE.listedIn(4, 11);

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            4 | 11 | 4 | [11, 22, 33]
            5 | 22 | 5 | [22, 11, 33]
            5 | 99 | 5 | [11, 22, 33]
            3 | 11 | 4 | [11, 22, 33]
            """)
    void seeingARecordForgetsNoNonceAndLowersNoEpoch(long recordEpoch, long nonce, long epoch, String nonces) {
        ListingState seen = listed.withPending(22, false).withPending(33, false).seenIn(recordEpoch, nonce);

        assertThat(seen.epoch()).isEqualTo(epoch);
        assertThat(seen.listedEpoch()).isEqualTo(4);
        assertThat(seen.nonces()).hasToString(nonces);
    }

    @Test
    void aWinLeavesOnlyItsOwnNonce() {
        ListingState won = listed.withPending(22, false).promotedTo(5).withPending(33, true);

        assertThat(won.listedIn(5, 33).at(7)).isEqualTo(new ListingState(5, 5, List.of(33L), true, 5, 7));
    }

    @Test
    void tooManyOpenRequestsDisplaceTheOldestButNeverTheListedNonce() {
        ListingState state = listed;
        for (long nonce = 100; nonce < 120; nonce++) {
            state = state.withPending(nonce, false);
        }

        assertThat(state.nonces()).hasSize(16).startsWith(11L, 105L).endsWith(119L);
        assertThat(ListingState.read(state.write(Unpooled.buffer()))).isEqualTo(state);
    }
}
