package org.ftnfs.server.mirror;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import java.util.UUID;
import org.ftnfs.containerfs.store.ByteFields;
import org.jspecify.annotations.Nullable;

/** The fields that the mirror's row and its messages share. A read past the end throws an unchecked exception. */
final class Fields {
    static final byte[] NO_BYTES = {};

    private static final int MAX_TEXT_CHARS = 1000;

    private Fields() {}

    static void writeSnapshot(ByteBuf out, @Nullable UUID snapshot) {
        out.writeLong(snapshot == null ? 0 : snapshot.getMostSignificantBits());
        out.writeLong(snapshot == null ? 0 : snapshot.getLeastSignificantBits());
    }

    static @Nullable UUID readSnapshot(ByteBuf in) {
        long high = in.readLong();
        long low = in.readLong();
        return high == 0 && low == 0 ? null : new UUID(high, low);
    }

    static void writeText(ByteBuf out, String text) {
        ByteFields.writeBytes(out, printable(text).getBytes(UTF_8));
    }

    static String readText(ByteBuf in) {
        return printable(new String(ByteFields.readBytes(in), UTF_8));
    }

    static void writeBlob(ByteBuf out, byte[] bytes) {
        out.writeInt(bytes.length).writeBytes(bytes);
    }

    static byte[] readBlob(ByteBuf in) {
        int length = in.readInt();
        if (length < 0 || length > in.readableBytes()) {
            throw new IllegalArgumentException("a field is longer than its message");
        }
        byte[] bytes = new byte[length];
        in.readBytes(bytes);
        return bytes;
    }

    /** Text from the other site goes into logs and onto terminals, so it is one bounded line. */
    private static String printable(String text) {
        StringBuilder line = new StringBuilder();
        text.codePoints().limit(MAX_TEXT_CHARS).forEach(c -> line.appendCodePoint(Character.isISOControl(c) ? ' ' : c));
        return line.toString();
    }
}
