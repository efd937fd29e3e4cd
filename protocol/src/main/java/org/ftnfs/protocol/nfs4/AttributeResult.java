package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Xdr;

/** The results of the operations on attributes and rights. */
@API(status = API.Status.INTERNAL)
public sealed interface AttributeResult extends Result {
    record Access(int supported, int granted) implements AttributeResult {

        static Access decode(ByteBuf in) {
            return new Access(Xdr.readInt(in), Xdr.readInt(in));
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(supported);
            out.writeInt(granted);
        }
    }

    record GetAttr(Fattr attributes) implements AttributeResult {

        static GetAttr decode(ByteBuf in) {
            return new GetAttr(Fattr.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            attributes.encode(out);
        }
    }

    record SetAttr(Bitmap attributesSet) implements AttributeResult {

        static SetAttr decode(ByteBuf in) {
            return new SetAttr(Bitmap.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            attributesSet.encode(out);
        }
    }
}
