package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;

/** A union of modification vectors: which keys, pages and file tails changed, without their values. */
final class Changes {
    private static final int KEY = 1;
    private static final int SLOTS = 2;
    private static final int CUT = 3;
    private static final int VECTOR_BYTES = 32 << 10;

    final NavigableSet<Key> keys = new TreeSet<>();
    final NavigableMap<ObjectId, Integer> slots = new TreeMap<>();
    final NavigableMap<Long, Long> cuts = new TreeMap<>();

    /** Encodes a generation as vectors of about 32 KiB. */
    static List<byte[]> vectorsOf(Generation generation, List<Key> sortedKeys) {
        List<byte[]> vectors = new ArrayList<>();
        ByteBuf out = Unpooled.buffer();
        for (Key key : sortedKeys) {
            Effects.writeKey(out.writeByte(KEY), key);
            spill(out, vectors, VECTOR_BYTES);
        }
        for (Generation.Image image : generation.images) {
            out.writeByte(SLOTS)
                    .writeLong(image.id().file())
                    .writeLong(image.id().index())
                    .writeShort(image.slots());
            spill(out, vectors, VECTOR_BYTES);
        }
        generation.cuts.forEach((file, fromPage) -> {
            out.writeByte(CUT).writeLong(file).writeLong(fromPage);
            spill(out, vectors, VECTOR_BYTES);
        });
        spill(out, vectors, 1);
        return vectors;
    }

    private static void spill(ByteBuf out, List<byte[]> vectors, int atBytes) {
        if (out.readableBytes() >= atBytes) {
            vectors.add(ByteBufUtil.getBytes(out));
            out.clear();
        }
    }

    void add(byte[] vector) {
        ByteBuf in = Unpooled.wrappedBuffer(vector);
        while (in.isReadable()) {
            int code = in.readByte();
            switch (code) {
                case KEY -> keys.add(Effects.readKey(in));
                case SLOTS ->
                    slots.merge(new ObjectId(in.readLong(), in.readLong()), in.readUnsignedShort(), (a, b) -> a | b);
                case CUT -> cuts.merge(in.readLong(), in.readLong(), Math::min);
                default -> throw new IllegalArgumentException("unknown change " + code);
            }
        }
    }

    int size() {
        return keys.size() + slots.size() + cuts.size();
    }
}
