package org.ftnfs.replication.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.IOException;
import java.nio.channels.NotYetConnectedException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.zip.CRC32C;
import org.ftnfs.replication.net.Handshake.Side;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HandshakeTest {
    @TempDir
    Path directory;

    private final class End {
        final EmbeddedChannel channel = new EmbeddedChannel();
        Contact<Connection> outcome;

        End(Side side, String word) throws IOException {
            Trust trust = Fixtures.trust(directory, word);
            new Handshake(side, Service.LINK, trust, "it", theirs -> new byte[] {7}, result -> outcome = result)
                    .install(channel);
            channel.pipeline().fireChannelActive();
        }

        /** The body of the next frame it sent. */
        byte[] said() {
            channel.<ByteBuf>readOutbound().release();
            return ByteBufUtil.getBytes(channel.readOutbound());
        }

        byte[] answer(byte[] body) {
            hear(body);
            return said();
        }

        void hear(byte[] body) {
            channel.writeInbound(frame(body));
        }
    }

    private static ByteBuf frame(byte[] body) {
        var crc = new CRC32C();
        crc.update(body);
        return Unpooled.buffer()
                .writeInt(body.length)
                .writeInt((int) crc.getValue())
                .writeBytes(body);
    }

    private static byte[] hello(String versions) {
        return HexFormat.of().parseHex("46544e46" + "01" + versions + "fffffffe" + "00".repeat(32) + "abcd");
    }

    @Test
    void bothEndsProveTheSecretAndLearnTheGreeting() throws IOException {
        var dialer = new End(Side.DIALER, "a");
        var acceptor = new End(Side.ACCEPTOR, "a");
        byte[] hello = dialer.said();
        dialer.hear(acceptor.answer(dialer.answer(acceptor.answer(hello))));

        assertThat(HexFormat.of().formatHex(hello)).matches("46544e46010001000100000000.{64}");
        assertThat(acceptor.outcome).isInstanceOf(Contact.Reached.class);
        assertThat(((Contact.Reached<Connection>) dialer.outcome)
                        .value()
                        .greeting()
                        .readByte())
                .isEqualTo((byte) 7);
    }

    @Test
    void aWrongSecretDrawsNoProof() throws IOException {
        var dialer = new End(Side.DIALER, "a");
        var acceptor = new End(Side.ACCEPTOR, "b");
        byte[] verdict = acceptor.answer(dialer.answer(acceptor.answer(dialer.said())));
        dialer.hear(verdict);

        assertThat(verdict).containsExactly(0);
        assertThat(dialer.outcome.reason()).contains("another secret");
        assertThat(acceptor.outcome.reason()).contains("another secret");
    }

    @Test
    void anEchoProvesNothing() throws IOException {
        var dialer = new End(Side.DIALER, "a");
        dialer.hear(dialer.answer(dialer.said()));
        assertThat(dialer.outcome).isInstanceOf(Contact.Refused.class);
    }

    @Test
    void aProofHoldsOnlyForItsConnectionAndItsGreeting() throws IOException {
        var dialer = new End(Side.DIALER, "a");
        var first = new End(Side.ACCEPTOR, "a");
        var second = new End(Side.ACCEPTOR, "a");
        byte[] hello = dialer.said();
        byte[] proof = dialer.answer(first.answer(hello));
        second.hear(hello);
        second.hear(proof);
        proof[proof.length - 1]++;
        first.hear(proof);

        assertThat(first.outcome).isInstanceOf(Contact.Refused.class);
        assertThat(second.outcome).isInstanceOf(Contact.Refused.class);
    }

    @Test
    void aNewerReleaseIsWelcomeWhileItSharesAVersion() throws IOException {
        var welcoming = new End(Side.ACCEPTOR, "a");
        welcoming.hear(hello("00010009"));
        var refusing = new End(Side.ACCEPTOR, "a");
        refusing.hear(hello("00020009"));

        assertThat(welcoming.outcome).isNull();
        assertThat(refusing.outcome.reason()).contains("versions 2 to 9", "upgrade");
    }

    @Test
    void malformedAndLongMessagesEndIt() throws IOException {
        for (byte[] body : new byte[][] {{}, {'F', 'T', 'N', 'F', 1}, new byte[45], new byte[1025]}) {
            var acceptor = new End(Side.ACCEPTOR, "a");
            acceptor.hear(body);
            assertThat(acceptor.outcome.reason()).contains("does not speak ftnfs");
            assertThat(acceptor.channel.isOpen()).isFalse();
        }
    }

    @Test
    void plainTextAfterAHelloThatAsksForTlsEndsIt() throws IOException {
        Tls.load().join();
        byte[] hello = hello("00010001");
        hello[12] |= 1;
        for (ByteBuf extra : List.of(frame(new byte[33]), frame(new byte[33]).slice(0, 3))) {
            var acceptor = new End(Side.ACCEPTOR, "a");
            acceptor.channel.writeInbound(Unpooled.copiedBuffer(frame(hello), extra));
            assertThat(acceptor.outcome.reason()).contains("plain text");
            assertThat(acceptor.channel.isOpen()).isFalse();
        }
    }

    @Test
    void aSocketThatLostItsRouteIsNoBrokenInvariant() throws IOException {
        var dialer = new End(Side.DIALER, "a");
        var acceptor = new End(Side.ACCEPTOR, "a");
        acceptor.hear(dialer.answer(acceptor.answer(dialer.said())));
        List<Throwable> escalated = new ArrayList<>();
        Thread.currentThread().setUncaughtExceptionHandler((thread, fault) -> escalated.add(fault));
        try {
            for (End end : List.of(dialer, acceptor)) {
                end.channel.pipeline().fireExceptionCaught(new NotYetConnectedException());
                assertThat(end.channel.isOpen()).isFalse();
            }
            assertThat(dialer.outcome).isInstanceOf(Contact.Unreachable.class);
            assertThat(acceptor.outcome).isInstanceOf(Contact.Reached.class);
            assertThat(escalated).isEmpty();
            new End(Side.DIALER, "a").channel.pipeline().fireExceptionCaught(new IllegalStateException());
            assertThat(escalated).hasSize(1);
        } finally {
            Thread.currentThread().setUncaughtExceptionHandler(null);
        }
    }

    @Test
    void silenceEndsIt() throws IOException {
        var acceptor = new End(Side.ACCEPTOR, "a");
        acceptor.channel.advanceTimeBy(4, TimeUnit.SECONDS);
        acceptor.channel.runPendingTasks();
        assertThat(acceptor.outcome).isInstanceOf(Contact.Unreachable.class);
        assertThat(acceptor.channel.isOpen()).isFalse();
    }
}
