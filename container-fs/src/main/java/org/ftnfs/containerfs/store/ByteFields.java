package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;

/** Writes and reads keys and values with a u16 length in front, as all of the store's encodings have them. */
@API(status = API.Status.INTERNAL)
public final class ByteFields {
    private ByteFields() {}

    public static ByteBuf writeBytes(ByteBuf out, byte[] bytes) {
        return out.writeShort(bytes.length).writeBytes(bytes);
    }

    public static byte[] readBytes(ByteBuf in) {
        byte[] bytes = new byte[in.readUnsignedShort()];
        in.readBytes(bytes);
        return bytes;
    }

    public static ByteBuf writeKey(ByteBuf out, Key key) {
        return writeBytes(out, key.bytes());
    }

    public static Key readKey(ByteBuf in) {
        return new Key(readBytes(in));
    }
}
