package org.ftnfs.protocol.xdr;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** XDR's primitives. Every read throws {@link XdrException} on bad input, and checks a length before it allocates. */
public final class Xdr {
    /** This maximum length limits data only by the bytes that the message holds. */
    public static final int UNBOUNDED = Integer.MAX_VALUE - 3;

    private Xdr() {}

    public static int padding(int length) {
        return -length & 3;
    }

    /** Returns the encoded size of variable-length data: its length word, the bytes and the padding. */
    public static int opaqueSize(int length) {
        return Integer.BYTES + length + padding(length);
    }

    public static void require(ByteBuf in, int bytes) {
        if (in.readableBytes() < bytes) {
            throw new XdrException("the message ends " + (bytes - in.readableBytes()) + " bytes early");
        }
    }

    public static int readInt(ByteBuf in) {
        require(in, Integer.BYTES);
        return in.readInt();
    }

    public static long readLong(ByteBuf in) {
        require(in, Long.BYTES);
        return in.readLong();
    }

    public static boolean readBoolean(ByteBuf in) {
        int value = readInt(in);
        if (value != 0 && value != 1) {
            throw new XdrException(value + " is not a boolean");
        }
        return value == 1;
    }

    /** Reads a member of an enumeration whose codes run from {@code firstCode} in the order of {@code members}. */
    public static <T> T readEnum(ByteBuf in, List<T> members, int firstCode) {
        int code = readInt(in);
        if (code < firstCode || code - firstCode >= members.size()) {
            throw new XdrException(code + " is not one of " + members);
        }
        return members.get(code - firstCode);
    }

    public static Bytes readBytes(ByteBuf in, int maxLength) {
        byte[] bytes = new byte[readLength(in, maxLength)];
        in.readBytes(bytes).skipBytes(padding(bytes.length));
        return Bytes.wrap(bytes);
    }

    /** Reads variable-length data as a view, which lives as long as {@code in} does. */
    public static ByteBuf readSlice(ByteBuf in, int maxLength) {
        int length = readLength(in, maxLength);
        ByteBuf slice = in.readSlice(length);
        in.skipBytes(padding(length));
        return slice;
    }

    public static void skipOpaque(ByteBuf in, int maxLength) {
        int length = readLength(in, maxLength);
        in.skipBytes(length + padding(length));
    }

    public static <T> @Nullable T readOptional(ByteBuf in, Function<ByteBuf, T> decoder) {
        return readBoolean(in) ? decoder.apply(in) : null;
    }

    /** Reads a linked list. Each element uses up input, so the message's size bounds the list's. */
    public static <T> List<T> readList(ByteBuf in, Function<ByteBuf, T> decoder) {
        List<T> elements = new ArrayList<>();
        while (readBoolean(in)) {
            elements.add(decoder.apply(in));
        }
        return elements;
    }

    /** Reads a counted array of integers. */
    public static List<Integer> readInts(ByteBuf in, int maxCount) {
        int count = readInt(in);
        if (count < 0 || count > maxCount) {
            throw new XdrException(Integer.toUnsignedString(count) + " elements, but the limit is " + maxCount);
        }
        Integer[] values = new Integer[count];
        for (int i = 0; i < count; i++) {
            values[i] = readInt(in);
        }
        return List.of(values);
    }

    /** Reads a counted array. The list grows only as elements are read, so a false count allocates nothing. */
    @API(status = API.Status.INTERNAL)
    public static <T> List<T> readArray(ByteBuf in, int maxCount, Function<ByteBuf, T> decoder) {
        int count = readInt(in);
        if (count < 0 || count > maxCount) {
            throw new XdrException(Integer.toUnsignedString(count) + " elements, but the limit is " + maxCount);
        }
        List<T> elements = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            elements.add(decoder.apply(in));
        }
        return elements;
    }

    @API(status = API.Status.INTERNAL)
    public static <T> void writeArray(ByteBuf out, List<T> elements, BiConsumer<T, ByteBuf> encoder) {
        out.writeInt(elements.size());
        for (T element : elements) {
            encoder.accept(element, out);
        }
    }

    public static void writeBoolean(ByteBuf out, boolean value) {
        out.writeInt(value ? 1 : 0);
    }

    public static void writeBytes(ByteBuf out, Bytes bytes) {
        out.writeInt(bytes.length()).writeBytes(bytes.unwrap()).writeZero(padding(bytes.length()));
    }

    /** Appends the readable bytes and their padding, but no length. Leaves {@code data} as it is. */
    public static void writePadded(ByteBuf out, ByteBuf data) {
        int length = data.readableBytes();
        out.writeBytes(data, data.readerIndex(), length).writeZero(padding(length));
    }

    public static void writeOptional(ByteBuf out, @Nullable Encodable value) {
        writeBoolean(out, value != null);
        if (value != null) {
            value.encode(out);
        }
    }

    public static <T> void writeList(ByteBuf out, List<T> elements, BiConsumer<ByteBuf, T> encoder) {
        for (T element : elements) {
            writeBoolean(out, true);
            encoder.accept(out, element);
        }
        writeBoolean(out, false);
    }

    public static void writeInts(ByteBuf out, List<Integer> values) {
        out.writeInt(values.size());
        for (int value : values) {
            out.writeInt(value);
        }
    }

    private static int readLength(ByteBuf in, int maxLength) {
        int length = readInt(in);
        if (length < 0 || length > maxLength) {
            throw new XdrException("a length of " + Integer.toUnsignedString(length) + " exceeds " + maxLength);
        }
        require(in, length + padding(length));
        return length;
    }
}
