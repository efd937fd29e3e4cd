package org.ftnfs.containerfs.store.repair;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.ByteFields;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.image.DigestReader;

/** Encodes the questions that one node may ask about the other's copy, and answers them. */
@API(status = API.Status.INTERNAL)
public final class PeerQueries {
    private static final int DIGEST = 1;
    private static final int CONTENT = 2;

    private PeerQueries() {}

    /** Asks for the {@link RangeDigest} of a range of the index. */
    static byte[] digest(byte[] from, byte[] to) {
        return ByteBufUtil.getBytes(
                ByteFields.writeBytes(ByteFields.writeBytes(Unpooled.buffer().writeByte(DIGEST), from), to));
    }

    /** Asks for the current {@link Content} of one row or object. */
    static byte[] content(byte[] indexKey) {
        return ByteBufUtil.getBytes(ByteFields.writeBytes(Unpooled.buffer().writeByte(CONTENT), indexKey));
    }

    /** Answers at once or after a read. A question that only a later release knows gets an empty answer. */
    public static void answer(StableCache cache, byte[] question, Consumer<byte[]> onAnswer) {
        ByteBuf in = Unpooled.wrappedBuffer(question);
        switch (in.readByte()) {
            case DIGEST -> {
                byte[] from = ByteFields.readBytes(in);
                byte[] to = ByteFields.readBytes(in);
                cache.readDisk(disk -> DigestReader.read(disk, from, to).encode(), onAnswer);
            }
            case CONTENT -> {
                try {
                    onAnswer.accept(
                            Content.read(cache, ByteFields.readBytes(in)).encode());
                } catch (CacheMiss miss) {
                    miss.whenLoaded(() -> answer(cache, question, onAnswer));
                }
            }
            default -> onAnswer.accept(new byte[0]);
        }
    }
}
