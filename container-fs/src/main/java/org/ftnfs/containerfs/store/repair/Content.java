package org.ftnfs.containerfs.store.repair;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.ftnfs.containerfs.store.ByteFields;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/**
 * The current value of one shared row, or of one object's pages, under its key in the index. A row has one part and an
 * object one for each slot. A part is empty if absent or a hole, and null if damaged.
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Content(byte[] @Nullable [] parts) {
    static Content read(StableCache cache, byte[] indexKey) throws CacheMiss {
        if (!IndexKeys.isExtent(indexKey)) {
            return new Content(new byte[][] {cache.valueOf(new Key(indexKey))});
        }
        ObjectId id = IndexKeys.objectOf(indexKey);
        cache.requirePages(id.file(), id.page(0), id.page(ObjectId.SLOTS));
        byte[] @Nullable [] parts = new byte[ObjectId.SLOTS][];
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            parts[slot] = copyOf(cache, id, slot);
        }
        cache.forgetDamage(id);
        return new Content(parts);
    }

    static Content decode(ByteBuf in) {
        byte[] @Nullable [] parts = new byte[in.readUnsignedByte()][];
        for (int i = 0; i < parts.length; i++) {
            parts[i] = in.readBoolean() ? ByteFields.readBytes(in) : null;
        }
        return new Content(parts);
    }

    byte[] encode() {
        ByteBuf out = Unpooled.buffer().writeByte(parts.length);
        for (byte[] part : parts) {
            out.writeBoolean(part != null);
            if (part != null) {
                ByteFields.writeBytes(out, part);
            }
        }
        return ByteBufUtil.getBytes(out);
    }

    /** Appends the effect that gives a part this value. */
    static void write(ByteBuf effects, byte[] indexKey, int part, byte[] value) {
        if (IndexKeys.isExtent(indexKey)) {
            ObjectId id = IndexKeys.objectOf(indexKey);
            Effects.page(effects, id.file(), id.page(part), value.length);
            effects.writeBytes(value);
        } else if (value.length == 0) {
            Effects.delete(effects, new Key(indexKey));
        } else {
            Effects.put(effects, new Key(indexKey), value);
        }
    }

    private static byte @Nullable [] copyOf(StableCache cache, ObjectId id, int slot) throws CacheMiss {
        try {
            Page page = cache.page(id.file(), id.page(slot));
            byte[] bytes = new byte[page == null ? 0 : page.length()];
            if (page != null) {
                page.view().get(bytes);
            }
            return bytes;
        } catch (DamagedPage e) {
            return null;
        }
    }
}
