package org.ftnfs.protocol.xdr;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** Something with an XDR encoding. A message that holds file data exposes it, so that it is sent without a copy. */
@FunctionalInterface
public interface Encodable {
    /** Appends the whole encoding. Changes no reader index and no reference count of its own buffers. */
    void encode(ByteBuf out);

    /** Returns the file data that lies between the head and the tail of the encoding, without its padding. */
    default @Nullable ByteBuf bulk() {
        return null;
    }

    /** Appends what comes before {@link #bulk()}, including its length. */
    default void encodeHead(ByteBuf out) {
        encode(out);
    }

    /** Appends what comes after {@link #bulk()} and its padding. */
    @API(status = API.Status.INTERNAL)
    default void encodeTail(ByteBuf out) {}

    default byte[] toByteArray() {
        ByteBuf out = Unpooled.buffer(256);
        encode(out);
        return ByteBufUtil.getBytes(out);
    }

    /** Wraps bytes that are already encoded. The array is not copied. */
    static Encodable raw(byte[] encoded) {
        return out -> out.writeBytes(encoded);
    }
}
