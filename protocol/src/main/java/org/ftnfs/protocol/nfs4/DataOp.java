package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/** The operations on the content of regular files. */
@API(status = API.Status.INTERNAL)
public sealed interface DataOp extends FileOp {
    record Read(Stateid stateid, long offset, int count) implements DataOp {

        static Read decode(ByteBuf in) {
            return new Read(Stateid.decode(in), Xdr.readLong(in), Xdr.readInt(in));
        }

        @Override
        public OpCode code() {
            return OpCode.READ;
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
            out.writeLong(offset);
            out.writeInt(count);
        }
    }

    record ReadPlus(Stateid stateid, long offset, int count) implements DataOp {

        static ReadPlus decode(ByteBuf in) {
            return new ReadPlus(Stateid.decode(in), Xdr.readLong(in), Xdr.readInt(in));
        }

        @Override
        public OpCode code() {
            return OpCode.READ_PLUS;
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
            out.writeLong(offset);
            out.writeInt(count);
        }
    }

    /** Decoded data is a view of the call, and lives as long as that does. */
    record Write(Stateid stateid, long offset, Stability stability, ByteBuf data) implements DataOp {

        static Write decode(ByteBuf in) {
            return new Write(
                    Stateid.decode(in), Xdr.readLong(in), Nfs4.readStability(in), Xdr.readSlice(in, Xdr.UNBOUNDED));
        }

        @Override
        public OpCode code() {
            return OpCode.WRITE;
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
            Nfs4.writeStability(out.writeLong(offset), stability);
            Xdr.writePadded(out.writeInt(data.readableBytes()), data);
        }
    }

    record Commit(long offset, int count) implements DataOp {

        static Commit decode(ByteBuf in) {
            return new Commit(Xdr.readLong(in), Xdr.readInt(in));
        }

        @Override
        public OpCode code() {
            return OpCode.COMMIT;
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeLong(offset);
            out.writeInt(count);
        }
    }

    record Seek(Stateid stateid, long offset, int what) implements DataOp {
        public static final int DATA = 0;
        public static final int HOLE = 1;

        static Seek decode(ByteBuf in) {
            return new Seek(Stateid.decode(in), Xdr.readLong(in), Xdr.readInt(in));
        }

        @Override
        public OpCode code() {
            return OpCode.SEEK;
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
            out.writeLong(offset);
            out.writeInt(what);
        }
    }

    record Allocate(Stateid stateid, long offset, long length) implements DataOp {

        static Allocate decode(ByteBuf in) {
            return new Allocate(Stateid.decode(in), Xdr.readLong(in), Xdr.readLong(in));
        }

        @Override
        public OpCode code() {
            return OpCode.ALLOCATE;
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
            out.writeLong(offset);
            out.writeLong(length);
        }
    }

    record Deallocate(Stateid stateid, long offset, long length) implements DataOp {

        static Deallocate decode(ByteBuf in) {
            return new Deallocate(Stateid.decode(in), Xdr.readLong(in), Xdr.readLong(in));
        }

        @Override
        public OpCode code() {
            return OpCode.DEALLOCATE;
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
            out.writeLong(offset);
            out.writeLong(length);
        }
    }

    /** It copies from the saved file to the current one. Another server's addresses are not kept. */
    record Copy(
            Stateid source,
            Stateid target,
            long sourceOffset,
            long targetOffset,
            long length,
            boolean consecutive,
            boolean synchronous,
            boolean fromOtherServer)
            implements DataOp {
        private static final int BY_NAME = 1;
        private static final int BY_URL = 2;
        private static final int BY_ADDRESS = 3;

        private static int skipServer(ByteBuf in) {
            int kind = Xdr.readInt(in);
            if (kind != BY_NAME && kind != BY_URL && kind != BY_ADDRESS) {
                throw new XdrException(kind + " is not a way to name a server");
            }
            Xdr.skipOpaque(in, Xdr.UNBOUNDED);
            if (kind == BY_ADDRESS) {
                Xdr.skipOpaque(in, Xdr.UNBOUNDED);
            }
            return kind;
        }

        static Copy decode(ByteBuf in) {
            return new Copy(
                    Stateid.decode(in),
                    Stateid.decode(in),
                    Xdr.readLong(in),
                    Xdr.readLong(in),
                    Xdr.readLong(in),
                    Xdr.readBoolean(in),
                    Xdr.readBoolean(in),
                    !Xdr.readArray(in, Xdr.UNBOUNDED, Copy::skipServer).isEmpty());
        }

        @Override
        public OpCode code() {
            return OpCode.COPY;
        }

        @Override
        public void encode(ByteBuf out) {
            source.encode(out);
            target.encode(out);
            out.writeLong(sourceOffset).writeLong(targetOffset).writeLong(length);
            Xdr.writeBoolean(out, consecutive);
            Xdr.writeBoolean(out, synchronous);
            Xdr.writeBoolean(out, fromOtherServer);
            if (fromOtherServer) {
                Xdr.writeBytes(out.writeInt(BY_NAME), Bytes.EMPTY);
            }
        }
    }

    /** It clones from the saved file to the current one. */
    record Clone(Stateid source, Stateid target, long sourceOffset, long targetOffset, long length) implements DataOp {

        static Clone decode(ByteBuf in) {
            return new Clone(
                    Stateid.decode(in), Stateid.decode(in), Xdr.readLong(in), Xdr.readLong(in), Xdr.readLong(in));
        }

        @Override
        public OpCode code() {
            return OpCode.CLONE;
        }

        @Override
        public void encode(ByteBuf out) {
            source.encode(out);
            target.encode(out);
            out.writeLong(sourceOffset);
            out.writeLong(targetOffset);
            out.writeLong(length);
        }
    }
}
