package org.ftnfs.containerfs.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.UUID;

/** Reads and writes the fields that all parts of a stream share. */
final class Fields {
    interface Decoder<T> {
        T decode(ByteBuffer in) throws BadStream;
    }

    private Fields() {}

    /** Decodes a value that must take exactly these bytes. */
    static <T> T decodeWhole(byte[] bytes, String what, Decoder<T> decoder) throws BadStream {
        try {
            ByteBuffer in = ByteBuffer.wrap(bytes);
            T value = decoder.decode(in);
            BadStream.require(!in.hasRemaining(), what + " has bytes after its end");
            return value;
        } catch (BufferUnderflowException e) {
            throw new BadStream(what + " ends too early", e);
        }
    }

    /** Writes up to 65,535 bytes after their length. */
    static ByteBuffer putBytes(ByteBuffer out, byte[] bytes) {
        if (bytes.length > Character.MAX_VALUE) {
            throw new IllegalArgumentException("a field of " + bytes.length + " bytes");
        }
        return out.putChar((char) bytes.length).put(bytes);
    }

    static byte[] getBytes(ByteBuffer in) {
        return getBytes(in, in.getChar());
    }

    static byte[] getBytes(ByteBuffer in, int length) {
        if (length < 0 || length > in.remaining()) {
            throw new BufferUnderflowException();
        }
        byte[] bytes = new byte[length];
        in.get(bytes);
        return bytes;
    }

    static boolean getFlag(ByteBuffer in) throws BadStream {
        byte flag = in.get();
        BadStream.require(flag == 0 || flag == 1, "a flag is neither 0 nor 1");
        return flag == 1;
    }

    static ByteBuffer putFlag(ByteBuffer out, boolean flag) {
        return out.put((byte) (flag ? 1 : 0));
    }

    /** Texts are shown to operators, so one that a terminal might act on is refused. */
    static String getText(ByteBuffer in, int maxBytes) throws BadStream {
        byte[] bytes = getBytes(in);
        String text = new String(bytes, UTF_8);
        BadStream.require(
                bytes.length <= maxBytes
                        && text.getBytes(UTF_8).length == bytes.length
                        && text.chars().noneMatch(Character::isISOControl),
                "a name is not plain text");
        return text;
    }

    static ByteBuffer putUuid(ByteBuffer out, UUID uuid) {
        return out.putLong(uuid.getMostSignificantBits()).putLong(uuid.getLeastSignificantBits());
    }

    static UUID getUuid(ByteBuffer in) {
        return new UUID(in.getLong(), in.getLong());
    }
}
