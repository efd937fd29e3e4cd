package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.EnumMap;
import java.util.Map;
import java.util.TreeMap;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/** {@code fattr4}. The values stay encoded, because an unknown attribute hides where those after it start. */
@API(status = API.Status.INTERNAL)
public record Fattr(Bitmap mask, Bytes values) implements Encodable {
    public static final Fattr EMPTY = new Fattr(Bitmap.EMPTY, Bytes.EMPTY);

    private static final Bitmap KNOWN = Bitmap.of(Attribute.values());

    public static Fattr of(Map<Attribute, Encodable> values) {
        Bitmap mask = Bitmap.EMPTY;
        ByteBuf out = Unpooled.buffer();
        for (Map.Entry<Attribute, Encodable> entry : new TreeMap<>(values).entrySet()) {
            mask = mask.with(entry.getKey());
            entry.getValue().encode(out);
        }
        return new Fattr(mask, Bytes.wrap(ByteBufUtil.getBytes(out)));
    }

    /** Gives the number of bytes in the encoding. */
    public int size() {
        return mask.size() + Xdr.opaqueSize(values.length());
    }

    /** Gives each value's encoding. It throws {@link XdrException} unless the values are just those of the mask. */
    public Map<Attribute, ByteBuf> split() {
        Map<Attribute, ByteBuf> found = new EnumMap<>(Attribute.class);
        ByteBuf in = Unpooled.wrappedBuffer(values.unwrap());
        Bitmap known = Bitmap.EMPTY;
        for (Attribute attribute : Attribute.ALL) {
            if (mask.has(attribute)) {
                found.put(attribute, attribute.read(in));
                known = known.with(attribute);
            }
        }
        if (in.isReadable() || !known.equals(mask)) {
            throw new XdrException("the values are not those of the attributes that are named");
        }
        return found;
    }

    /** Gives the encodings of the values that come before the first unknown attribute. */
    public Map<Attribute, ByteBuf> splitKnown() {
        Bitmap unknown = mask.without(KNOWN);
        int end = unknown.low() != 0
                ? Long.numberOfTrailingZeros(unknown.low())
                : Long.SIZE + Long.numberOfTrailingZeros(unknown.high());
        Map<Attribute, ByteBuf> found = new EnumMap<>(Attribute.class);
        ByteBuf in = Unpooled.wrappedBuffer(values.unwrap());
        for (Attribute attribute : Attribute.ALL) {
            if (attribute.number() < end && mask.has(attribute)) {
                found.put(attribute, attribute.read(in));
            }
        }
        return found;
    }

    /** Gives the encoding of an attribute that must be present. */
    public ByteBuf value(Attribute attribute) {
        ByteBuf value = split().get(attribute);
        if (value == null) {
            throw new XdrException("the attribute " + attribute + " is missing");
        }
        return value;
    }

    /** Gives an attribute that is one unsigned number or a boolean. */
    public long number(Attribute attribute) {
        ByteBuf value = value(attribute);
        return value.readableBytes() == Integer.BYTES ? value.readUnsignedInt() : value.readLong();
    }

    public static Fattr decode(ByteBuf in) {
        return new Fattr(Bitmap.decode(in), Xdr.readBytes(in, Xdr.UNBOUNDED));
    }

    @Override
    public void encode(ByteBuf out) {
        mask.encode(out);
        Xdr.writeBytes(out, values);
    }
}
