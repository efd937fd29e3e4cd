package org.ftnfs.replication.net;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

class FramesTest {
    /** The checksum is CRC-32C's published check value. */
    private static final String DIGITS = "00000009" + "e3069283" + "313233343536373839";

    private static final String EMPTY = "0000000000000000";

    private final EmbeddedChannel channel = new EmbeddedChannel(new Frames(9));

    private static ByteBuf bytes(String hex) {
        return Unpooled.wrappedBuffer(HexFormat.of().parseHex(hex));
    }

    @Test
    void framesSurviveEverySizeOfRead() {
        for (int readBytes = 1; readBytes < 50; readBytes++) {
            ByteBuf stream = bytes(DIGITS + EMPTY + DIGITS);
            while (stream.isReadable()) {
                channel.writeInbound(stream.readRetainedSlice(Math.min(readBytes, stream.readableBytes())));
            }
            List<String> bodies = new ArrayList<>();
            for (ByteBuf body = channel.readInbound(); body != null; body = channel.readInbound()) {
                bodies.add(body.toString(US_ASCII));
                body.release();
            }
            assertThat(bodies).containsExactly("123456789", "", "123456789");
            assertThat(stream.refCnt()).isOne();
        }
    }

    @Test
    void aNextFrameIsAnnouncedOnlyIfItHasArrivedWhole() {
        Frames frames = new Frames(9);
        List<Boolean> announced = new ArrayList<>();
        EmbeddedChannel watched = new EmbeddedChannel(frames, new ChannelInboundHandlerAdapter() {
            @Override
            public void channelRead(ChannelHandlerContext context, Object body) {
                announced.add(frames.hasNextFrame());
                ((ByteBuf) body).release();
            }
        });

        watched.writeInbound(bytes(DIGITS + EMPTY + DIGITS + DIGITS.substring(0, DIGITS.length() - 2)));
        watched.writeInbound(bytes("39" + "00"));

        assertThat(announced).containsExactly(true, true, false, false);
        assertThat(frames.hasNextFrame()).isFalse();
    }

    @Test
    void nothingFollowsADamagedFrame() {
        assertThatThrownBy(() -> channel.writeInbound(bytes(DIGITS.replace("3839", "3838") + DIGITS)))
                .hasMessageContaining("checksum");
        assertThat(channel.writeInbound(bytes(DIGITS))).isFalse();
    }

    @Test
    void aLongFrameIsRefusedAtItsHeader() {
        assertThatThrownBy(() -> channel.writeInbound(bytes("ffffffff00000000")))
                .hasMessageContaining("longer than 9");
    }
}
