package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** The results of the operations that read extended attributes. */
@API(status = API.Status.INTERNAL)
public sealed interface XattrResult extends Result {
    record Value(Bytes value) implements XattrResult {

        static Value decode(ByteBuf in) {
            return new Value(Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBytes(out, value);
        }
    }

    record Names(long cookie, List<Bytes> names, boolean atEnd) implements XattrResult {
        /** A result without names takes this many bytes. */
        public static final int EMPTY_BYTES = 16;

        static Names decode(ByteBuf in) {
            return new Names(
                    Xdr.readLong(in),
                    Xdr.readArray(in, Xdr.UNBOUNDED, each -> Xdr.readBytes(each, Xdr.UNBOUNDED)),
                    Xdr.readBoolean(in));
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeArray(out.writeLong(cookie), names, (name, to) -> Xdr.writeBytes(to, name));
            Xdr.writeBoolean(out, atEnd);
        }
    }
}
