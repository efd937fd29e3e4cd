package org.ftnfs.containerfs.store.image;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;
import org.ftnfs.containerfs.store.ByteFields;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.format.FrozenChanges;

/**
 * A union of modification vectors. A vector lists the keys, pages and file tails that a checkpoint changed, without
 * their values.
 */
final class ModificationVectors {
    private static final int KEY = 1;
    private static final int SLOTS = 2;
    private static final int CUT = 3;
    private static final int VECTOR_BYTES = 32 << 10;

    final NavigableSet<Key> keys = new TreeSet<>();
    final NavigableMap<ObjectId, Integer> slots = new TreeMap<>();
    final NavigableMap<Long, Long> cuts = new TreeMap<>();

    /** Encodes a checkpoint's changes as vectors of about 32 KiB. */
    static List<byte[]> vectorsOf(FrozenChanges changes, List<Key> sortedKeys) {
        List<byte[]> vectors = new ArrayList<>();
        ByteBuf out = Unpooled.buffer();
        for (Key key : sortedKeys) {
            ByteFields.writeKey(out.writeByte(KEY), key);
            spill(out, vectors, VECTOR_BYTES);
        }
        for (FrozenChanges.ChangedObject object : changes.objects()) {
            out.writeByte(SLOTS)
                    .writeLong(object.id().file())
                    .writeLong(object.id().index())
                    .writeShort(object.slots());
            spill(out, vectors, VECTOR_BYTES);
        }
        changes.cuts().forEach((file, fromPage) -> {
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
                case KEY -> keys.add(ByteFields.readKey(in));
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
