package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code bitmap4}, with bits 0 to 63 in {@code low}. Any bit above 127 is read as bit 127, which means nothing. */
@API(status = API.Status.INTERNAL)
public record Bitmap(long low, long high) implements Encodable {
    public static final Bitmap EMPTY = new Bitmap(0, 0);

    private static final int WORDS = 4;

    public static Bitmap of(Attribute... attributes) {
        Bitmap all = EMPTY;
        for (Attribute attribute : attributes) {
            all = all.with(attribute);
        }
        return all;
    }

    public Bitmap with(Attribute attribute) {
        long bit = 1L << attribute.number();
        return attribute.number() < Long.SIZE ? new Bitmap(low | bit, high) : new Bitmap(low, high | bit);
    }

    public boolean has(Attribute attribute) {
        return ((attribute.number() < Long.SIZE ? low : high) & (1L << attribute.number())) != 0;
    }

    public boolean isEmpty() {
        return (low | high) == 0;
    }

    public Bitmap and(Bitmap other) {
        return new Bitmap(low & other.low, high & other.high);
    }

    public Bitmap or(Bitmap other) {
        return new Bitmap(low | other.low, high | other.high);
    }

    public Bitmap without(Bitmap other) {
        return new Bitmap(low & ~other.low, high & ~other.high);
    }

    public boolean intersects(Bitmap other) {
        return ((low & other.low) | (high & other.high)) != 0;
    }

    /** Gives the number of bytes in the encoding. */
    public int size() {
        return Integer.BYTES * (1 + words());
    }

    private int words() {
        int bits = high != 0
                ? 2 * Long.SIZE - Long.numberOfLeadingZeros(high)
                : Long.SIZE - Long.numberOfLeadingZeros(low);
        return (bits + Integer.SIZE - 1) / Integer.SIZE;
    }

    public static Bitmap decode(ByteBuf in) {
        long count = Integer.toUnsignedLong(Xdr.readInt(in));
        long low = 0;
        long high = 0;
        for (long i = 0; i < count; i++) {
            long word = Integer.toUnsignedLong(Xdr.readInt(in));
            if (i < WORDS / 2) {
                low |= word << (Integer.SIZE * i);
            } else if (i < WORDS) {
                high |= word << (Integer.SIZE * (i - 2));
            } else if (word != 0) {
                high |= Long.MIN_VALUE;
            }
        }
        return new Bitmap(low, high);
    }

    @Override
    public void encode(ByteBuf out) {
        int words = words();
        out.writeInt(words);
        for (int i = 0; i < words; i++) {
            out.writeInt((int) ((i < WORDS / 2 ? low : high) >>> (Integer.SIZE * (i % 2))));
        }
    }
}
