package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** The operations that set, save and give the current file handle. */
@API(status = API.Status.INTERNAL)
public sealed interface HandleOp extends FileOp {
    record PutFh(FileHandle handle) implements HandleOp {

        static PutFh decode(ByteBuf in) {
            return new PutFh(new FileHandle(Xdr.readBytes(in, Nfs4.MAX_HANDLE_BYTES)));
        }

        @Override
        public OpCode code() {
            return OpCode.PUTFH;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
        }
    }

    record PutRootFh() implements HandleOp {
        @Override
        public OpCode code() {
            return OpCode.PUTROOTFH;
        }

        @Override
        public void encode(ByteBuf out) {}
    }

    record PutPubFh() implements HandleOp {
        @Override
        public OpCode code() {
            return OpCode.PUTPUBFH;
        }

        @Override
        public void encode(ByteBuf out) {}
    }

    record GetFh() implements HandleOp {
        @Override
        public OpCode code() {
            return OpCode.GETFH;
        }

        @Override
        public void encode(ByteBuf out) {}
    }

    record SaveFh() implements HandleOp {
        @Override
        public OpCode code() {
            return OpCode.SAVEFH;
        }

        @Override
        public void encode(ByteBuf out) {}
    }

    record RestoreFh() implements HandleOp {
        @Override
        public OpCode code() {
            return OpCode.RESTOREFH;
        }

        @Override
        public void encode(ByteBuf out) {}
    }

    record Lookup(Bytes name) implements HandleOp {

        static Lookup decode(ByteBuf in) {
            return new Lookup(Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        @Override
        public OpCode code() {
            return OpCode.LOOKUP;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBytes(out, name);
        }
    }

    record LookupP() implements HandleOp {
        @Override
        public OpCode code() {
            return OpCode.LOOKUPP;
        }

        @Override
        public void encode(ByteBuf out) {}
    }

    record SecInfo(Bytes name) implements HandleOp {

        static SecInfo decode(ByteBuf in) {
            return new SecInfo(Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        @Override
        public OpCode code() {
            return OpCode.SECINFO;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBytes(out, name);
        }
    }

    record SecInfoNoName(boolean ofParent) implements HandleOp {

        static SecInfoNoName decode(ByteBuf in) {
            return new SecInfoNoName(Xdr.readBoolean(in));
        }

        @Override
        public OpCode code() {
            return OpCode.SECINFO_NO_NAME;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBoolean(out, ofParent);
        }
    }
}
