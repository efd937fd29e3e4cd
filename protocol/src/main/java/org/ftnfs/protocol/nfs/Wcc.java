package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** {@code wcc_data}: an object just before and just after a change. */
public record Wcc(@Nullable Before before, @Nullable Attributes after) implements Encodable {
    public static final Wcc NONE = new Wcc(null, null);

    /** {@code wcc_attr}. */
    public record Before(long size, NfsTime mtime, NfsTime ctime) implements Encodable {
        public static Before of(Attributes attributes) {
            return new Before(attributes.size(), attributes.mtime(), attributes.ctime());
        }

        static Before decode(ByteBuf in) {
            return new Before(Xdr.readLong(in), NfsTime.decode(in), NfsTime.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeLong(size);
            mtime.encode(out);
            ctime.encode(out);
        }
    }

    public static Wcc of(Attributes before, Attributes after) {
        return new Wcc(Before.of(before), after);
    }

    static Wcc decode(ByteBuf in) {
        return new Wcc(Xdr.readOptional(in, Before::decode), Attributes.decodeOptional(in));
    }

    @Override
    public void encode(ByteBuf out) {
        Xdr.writeOptional(out, before);
        Xdr.writeOptional(out, after);
    }
}
