package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.params.provider.MethodSource;

class MessageFuzzTest {
    /** Every letter, so that a new type of message needs no new seed. */
    static Stream<byte[]> messages() {
        return Seeds.ofBuffers(IntStream.rangeClosed('A', 'z')
                .mapToObj(type -> Unpooled.buffer().writeByte(type).writeZero(40))
                .toArray(ByteBuf[]::new));
    }

    @MethodSource("messages")
    @FuzzTest
    void aMessageIsRefusedOrEncodesAgain(byte[] input) {
        Message message;
        try {
            message = Message.decode(Unpooled.copiedBuffer(input));
        } catch (IllegalArgumentException | IndexOutOfBoundsException refused) {
            // The two that a node takes for a broken session. Any other stops it.
            return;
        }
        ByteBuf encoded = message.encode();
        ByteBuf again = Message.decode(Unpooled.copiedBuffer(encoded)).encode();
        assertThat(encoded.readableBytes()).isBetween(1, input.length);
        assertThat(again).isEqualTo(encoded);
        encoded.release();
        again.release();
    }
}
