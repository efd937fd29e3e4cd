package org.ftnfs.replication.net;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@SuppressWarnings("FutureReturnValueIgnored")
final class ImmediateFlushTest {
    private long nowNanos;
    private final StringBuilder takenAtOnce = new StringBuilder();
    private final EmbeddedChannel channel = new EmbeddedChannel(new ImmediateFlush(this::writev, () -> nowNanos));
    private int socketRoom = Integer.MAX_VALUE;
    private boolean isBroken;

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 3, 4, 6, 7})
    void theChannelSendsWhatTheSocketDidNotTake(int room) {
        socketRoom = room;
        List<ByteBuf> messages = List.of(direct("abc"), direct("def"));
        List<ChannelFuture> writes = messages.stream().map(channel::write).toList();
        channel.flush();

        assertThat(takenAtOnce).hasSize(Math.min(room, 6));
        assertThat(takenAtOnce + sentByChannel()).isEqualTo("abcdef");
        assertThat(writes).allMatch(ChannelFuture::isSuccess);
        assertThat(messages).allMatch(message -> message.refCnt() == 0);
    }

    @Test
    void nothingOvertakesWhatTheChannelHasQueued() {
        channel.write(direct("a"));
        channel.write(Unpooled.copiedBuffer("b", US_ASCII));
        channel.writeAndFlush(direct("c"));
        assertThat(sentByChannel()).isEqualTo("abc");

        channel.writeAndFlush(direct("d"));
        assertThat(takenAtOnce).hasToString("d");
    }

    @Test
    void aSocketThatWasFullIsLeftToTheChannelForASecond() {
        socketRoom = 1;
        channel.writeAndFlush(direct("ab"));
        socketRoom = Integer.MAX_VALUE;
        channel.writeAndFlush(direct("c"));
        nowNanos += 1_000_000_000;
        channel.writeAndFlush(direct("d"));

        assertThat(sentByChannel()).isEqualTo("bc");
        assertThat(takenAtOnce).hasToString("ad");
    }

    @Test
    void manyUnflushedWritesShowAsCongestion() {
        for (int write = 0; write < 100; write++) {
            channel.write(direct("x".repeat(4096)));
        }

        assertThat(channel.isWritable()).isFalse();
        channel.finishAndReleaseAll();
    }

    @Test
    void aFailedWriteIsLeftToTheChannel() {
        isBroken = true;
        channel.writeAndFlush(direct("abc"));

        assertThat(sentByChannel()).isEqualTo("abc");
    }

    @Test
    void aCloseReleasesWhatWasNeverFlushed() {
        ByteBuf message = direct("abc");
        ChannelFuture write = channel.write(message);
        channel.close();
        channel.flush();

        assertThat(write.cause()).isNotNull();
        assertThat(message.refCnt()).isZero();
        assertThat(takenAtOnce).isEmpty();
    }

    private long writev(ByteBuffer[] buffers, int first, int count, long bytes) throws IOException {
        if (isBroken) {
            throw new IOException("broken pipe");
        }
        int taken = 0;
        for (int i = first; i < first + count; i++) {
            for (; buffers[i].hasRemaining() && taken < Math.min(socketRoom, bytes); taken++) {
                takenAtOnce.append((char) buffers[i].get());
            }
        }
        return taken;
    }

    private String sentByChannel() {
        StringBuilder sent = new StringBuilder();
        for (ByteBuf bytes = channel.readOutbound(); bytes != null; bytes = channel.readOutbound()) {
            sent.append(bytes.toString(US_ASCII));
            bytes.release();
        }
        return sent.toString();
    }

    private static ByteBuf direct(String text) {
        return Unpooled.directBuffer().writeBytes(text.getBytes(US_ASCII));
    }
}
