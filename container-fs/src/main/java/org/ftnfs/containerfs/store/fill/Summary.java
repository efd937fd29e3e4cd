package org.ftnfs.containerfs.store.fill;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.History;

/**
 * What the source of a fill tells a joiner about itself.
 *
 * @param vectorsAfter the source's modification vectors cover every change after this sequence number
 */
@API(status = API.Status.INTERNAL)
public record Summary(long vectorsAfter, History history) {
    public static Summary decode(byte[] bytes) {
        ByteBuf in = Unpooled.wrappedBuffer(bytes);
        return new Summary(in.readLong(), History.decode(in));
    }

    public byte[] encode() {
        ByteBuf out = Unpooled.buffer().writeLong(vectorsAfter);
        history.encode(out);
        return ByteBufUtil.getBytes(out);
    }
}
