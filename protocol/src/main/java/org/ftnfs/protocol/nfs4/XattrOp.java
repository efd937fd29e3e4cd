package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** The operations on extended attributes. Names are those of the namespace "user.", without that prefix. */
@API(status = API.Status.INTERNAL)
public sealed interface XattrOp extends FileOp {
    /** {@code setxattr_option4}. */
    enum Mode implements Encodable {
        EITHER,
        CREATE,
        REPLACE;

        private static final List<Mode> ALL = List.of(values());

        static Mode decode(ByteBuf in) {
            return Xdr.readEnum(in, ALL, 0);
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(ALL.indexOf(this));
        }
    }

    record GetXattr(Bytes name) implements XattrOp {

        static GetXattr decode(ByteBuf in) {
            return new GetXattr(Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        @Override
        public OpCode code() {
            return OpCode.GETXATTR;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBytes(out, name);
        }
    }

    record SetXattr(Mode mode, Bytes name, Bytes value) implements XattrOp {

        static SetXattr decode(ByteBuf in) {
            return new SetXattr(Mode.decode(in), Xdr.readBytes(in, Xdr.UNBOUNDED), Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        @Override
        public OpCode code() {
            return OpCode.SETXATTR;
        }

        @Override
        public void encode(ByteBuf out) {
            mode.encode(out);
            Xdr.writeBytes(out, name);
            Xdr.writeBytes(out, value);
        }
    }

    record ListXattrs(long cookie, int maxBytes) implements XattrOp {

        static ListXattrs decode(ByteBuf in) {
            return new ListXattrs(Xdr.readLong(in), Xdr.readInt(in));
        }

        @Override
        public OpCode code() {
            return OpCode.LISTXATTRS;
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeLong(cookie);
            out.writeInt(maxBytes);
        }
    }

    record RemoveXattr(Bytes name) implements XattrOp {

        static RemoveXattr decode(ByteBuf in) {
            return new RemoveXattr(Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        @Override
        public OpCode code() {
            return OpCode.REMOVEXATTR;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBytes(out, name);
        }
    }
}
