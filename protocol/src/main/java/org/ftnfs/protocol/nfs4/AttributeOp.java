package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Xdr;

/** The operations on attributes and rights. */
@API(status = API.Status.INTERNAL)
public sealed interface AttributeOp extends FileOp {
    record Access(int wanted) implements AttributeOp {
        public static final int READ = 0x1;
        public static final int LOOKUP = 0x2;
        public static final int MODIFY = 0x4;
        public static final int EXTEND = 0x8;
        public static final int DELETE = 0x10;
        public static final int EXECUTE = 0x20;
        public static final int XATTR_READ = 0x40;
        public static final int XATTR_WRITE = 0x80;
        public static final int XATTR_LIST = 0x100;

        static Access decode(ByteBuf in) {
            return new Access(Xdr.readInt(in));
        }

        @Override
        public OpCode code() {
            return OpCode.ACCESS;
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(wanted);
        }
    }

    record GetAttr(Bitmap wanted) implements AttributeOp {

        static GetAttr decode(ByteBuf in) {
            return new GetAttr(Bitmap.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.GETATTR;
        }

        @Override
        public void encode(ByteBuf out) {
            wanted.encode(out);
        }
    }

    record SetAttr(Stateid stateid, Fattr attributes) implements AttributeOp {

        static SetAttr decode(ByteBuf in) {
            return new SetAttr(Stateid.decode(in), Fattr.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.SETATTR;
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
            attributes.encode(out);
        }
    }

    record Verify(Fattr attributes) implements AttributeOp {

        static Verify decode(ByteBuf in) {
            return new Verify(Fattr.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.VERIFY;
        }

        @Override
        public void encode(ByteBuf out) {
            attributes.encode(out);
        }
    }

    record NVerify(Fattr attributes) implements AttributeOp {

        static NVerify decode(ByteBuf in) {
            return new NVerify(Fattr.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.NVERIFY;
        }

        @Override
        public void encode(ByteBuf out) {
            attributes.encode(out);
        }
    }
}
