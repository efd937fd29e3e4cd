package org.ftnfs.server.client;

import static org.assertj.core.api.Assertions.assertThat;

import org.ftnfs.protocol.rpc.SenderTag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReplyMarkTest {
    @ParameterizedTest
    @ValueSource(longs = {1, (1L << 31) - 1, (1L << 32) - 1, 1L << 32, (1L << 45) + 7})
    void keepsTheSequenceAndTheSender(long sequence) {
        for (int sender : new int[] {SenderTag.UNKNOWN, 1, (1 << SenderTag.BITS) - 1}) {
            long mark = ReplyMark.of(sequence, sender);
            assertThat(ReplyMark.sender(mark)).isEqualTo(sender);
            assertThat(ReplyMark.sequence(mark, sequence)).isEqualTo(sequence);
            assertThat(ReplyMark.sequence(mark, sequence + 4_000_000_000L)).isEqualTo(sequence);
        }
    }

    @Test
    void theFirstReleaseSortsOneSendersRowsAfterItsOwnAndByAge() {
        assertThat(ReplyMark.of(7, SenderTag.UNKNOWN)).isEqualTo(7);
        assertThat(new long[] {7, ReplyMark.of(8, 99), ReplyMark.of(9, 99), ReplyMark.of(1L << 31, 99)})
                .isSorted();
    }
}
