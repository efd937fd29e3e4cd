package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.function.Consumer;

/** What one node may ask about the other's copy, and the answers. */
final class Inquiries {
    private static final int SURVEY = 1;
    private static final int CONTENT = 2;

    private Inquiries() {}

    /** The answer is a {@link Survey}. */
    static byte[] survey(byte[] from, byte[] to) {
        return ByteBufUtil.getBytes(
                Effects.writeBytes(Effects.writeBytes(Unpooled.buffer().writeByte(SURVEY), from), to));
    }

    /** The answer is a {@link Content}. */
    static byte[] content(byte[] indexKey) {
        return ByteBufUtil.getBytes(Effects.writeBytes(Unpooled.buffer().writeByte(CONTENT), indexKey));
    }

    /** The answer to a later release's question is empty. */
    static void answer(StableCache cache, byte[] question, Consumer<byte[]> onAnswer) {
        ByteBuf in = Unpooled.wrappedBuffer(question);
        switch (in.readByte()) {
            case SURVEY -> {
                byte[] from = Effects.readBytes(in);
                byte[] to = Effects.readBytes(in);
                cache.reads.submit(disk -> Survey.read(disk, from, to).encode(), onAnswer);
            }
            case CONTENT -> {
                try {
                    onAnswer.accept(Content.read(cache, Effects.readBytes(in)).encode());
                } catch (CacheMiss miss) {
                    miss.whenLoaded(() -> answer(cache, question, onAnswer));
                }
            }
            default -> onAnswer.accept(new byte[0]);
        }
    }
}
