package org.ftnfs.replication.net;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.ftnfs.replication.Member;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.provider.MethodSource;

class LinkFuzzTest {
    private static final Greeting OWN = new Greeting("default", 5, new Member(1, 1));
    private static Trust trust;

    @BeforeAll
    static void makeSecret(@TempDir Path directory) throws IOException {
        trust = new Trust(Secret.read(Files.writeString(directory.resolve("secret"), "x".repeat(16))), false);
    }

    private static ByteBuf frame(ByteBuf body) {
        CRC32C crc = new CRC32C();
        crc.update(body.nioBuffer());
        return Unpooled.buffer()
                .writeInt(body.readableBytes())
                .writeInt((int) crc.getValue())
                .writeBytes(body);
    }

    static Stream<byte[]> streams() {
        return Seeds.ofBuffers(Unpooled.copiedBuffer(
                frame(Unpooled.copyLong(1, 2)), frame(Unpooled.buffer()), frame(Unpooled.copyInt(3))));
    }

    /** Bodies behind a byte for their length. The test adds the checksums, which a fuzzer would not find. */
    static Stream<byte[]> handshakes() {
        String hello = "46544e46" + "01" + "00010001" + "00".repeat(36);
        return Seeds.ofBytes(List.of(HexFormat.of().parseHex("2d" + hello + "22" + "01" + "00".repeat(33))));
    }

    static Stream<byte[]> offers() {
        return Seeds.ofBytes(List.of(new Offer(true, new Greeting("default", 5, new Member(2, 2))).encode()));
    }

    @MethodSource("streams")
    @FuzzTest
    void onlyWholeFramesWithTheirChecksumsComeThrough(byte[] stream) {
        byte[] accepted = acceptedFrames(stream, stream.length);
        assertThat(accepted).isEqualTo(ByteBufUtil.getBytes(Unpooled.wrappedBuffer(stream), 0, accepted.length));
        assertThat(acceptedFrames(stream, 3)).isEqualTo(accepted);
    }

    private static byte[] acceptedFrames(byte[] stream, int readBytes) {
        ByteBuf accepted = Unpooled.buffer();
        List<Throwable> failures = new ArrayList<>();
        EmbeddedChannel channel = new EmbeddedChannel(new Frames(1024), new ChannelInboundHandlerAdapter() {
            @Override
            public void channelRead(ChannelHandlerContext context, Object body) {
                accepted.writeBytes(frame((ByteBuf) body));
                ((ByteBuf) body).release();
            }

            @Override
            public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
                failures.add(cause);
            }
        });
        ByteBuf in = Unpooled.copiedBuffer(stream);
        while (in.isReadable()) {
            channel.writeInbound(in.readRetainedSlice(Math.min(readBytes, in.readableBytes())));
        }
        channel.finishAndReleaseAll();
        assertThat(failures).allMatch(ProtocolException.class::isInstance);
        assertThat(in.refCnt()).as("references to the input").isOne();
        return ByteBufUtil.getBytes(accepted);
    }

    @MethodSource("handshakes")
    @FuzzTest
    void aHandshakeWithoutTheSecretEndsInOneRefusal(byte[] input) {
        for (Handshake.Side side : Handshake.Side.values()) {
            List<Contact<Connection>> outcomes = new ArrayList<>();
            EmbeddedChannel channel = new EmbeddedChannel();
            new Handshake(side, Service.LINK, trust, "it", theirs -> new byte[0], outcomes::add).install(channel);
            channel.pipeline().fireChannelActive();
            for (ByteBuf in = Unpooled.wrappedBuffer(input); in.isReadable() && channel.isOpen(); ) {
                int length = in.readUnsignedByte();
                channel.writeInbound(frame(in.readSlice(Math.min(length, in.readableBytes()))));
            }
            Class<?> expected = channel.isOpen() ? Contact.Unreachable.class : Contact.Refused.class;
            channel.finishAndReleaseAll();
            assertThat(outcomes).singleElement().isInstanceOf(expected);
        }
    }

    @MethodSource("offers")
    @FuzzTest
    void anOfferIsTakenOnlyFromAnotherNodeOfTheVolume(byte[] input) {
        if (Offer.judge(Unpooled.wrappedBuffer(input), OWN) instanceof Contact.Reached<Offer> reached) {
            Greeting peer = reached.value().greeting();
            assertThat(peer.volume()).isEqualTo(OWN.volume());
            assertThat(peer.volumeId()).isIn(OWN.volumeId(), Greeting.BLANK_VOLUME_ID);
            assertThat(peer.member().nodeId()).isNotEqualTo(OWN.member().nodeId());
        }
    }
}
