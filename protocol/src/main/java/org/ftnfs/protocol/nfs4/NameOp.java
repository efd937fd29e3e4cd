package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** The operations that list and change the names in directories. */
@API(status = API.Status.INTERNAL)
public sealed interface NameOp extends FileOp {
    /** The type is an {@code nfs_ftype4}. The major number is the high half of {@code device}. */
    record Create(int type, Bytes linkTarget, long device, Bytes name, Fattr attributes) implements NameOp {
        public static final int REGULAR = 1;
        public static final int DIRECTORY = 2;
        public static final int BLOCK = 3;
        public static final int CHARACTER = 4;
        public static final int SYMLINK = 5;
        public static final int SOCKET = 6;
        public static final int FIFO = 7;

        static Create decode(ByteBuf in) {
            int type = Xdr.readInt(in);
            return new Create(
                    type,
                    type == SYMLINK ? Xdr.readBytes(in, Xdr.UNBOUNDED) : Bytes.EMPTY,
                    type == BLOCK || type == CHARACTER ? Xdr.readLong(in) : 0,
                    Xdr.readBytes(in, Xdr.UNBOUNDED),
                    Fattr.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.CREATE;
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(type);
            if (type == SYMLINK) {
                Xdr.writeBytes(out, linkTarget);
            } else if (type == BLOCK || type == CHARACTER) {
                out.writeLong(device);
            }
            Xdr.writeBytes(out, name);
            attributes.encode(out);
        }
    }

    record Remove(Bytes name) implements NameOp {

        static Remove decode(ByteBuf in) {
            return new Remove(Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        @Override
        public OpCode code() {
            return OpCode.REMOVE;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBytes(out, name);
        }
    }

    /** It moves a name from the saved directory to the current one. */
    record Rename(Bytes from, Bytes to) implements NameOp {

        static Rename decode(ByteBuf in) {
            return new Rename(Xdr.readBytes(in, Xdr.UNBOUNDED), Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        @Override
        public OpCode code() {
            return OpCode.RENAME;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBytes(out, from);
            Xdr.writeBytes(out, to);
        }
    }

    /** It gives the saved file a name in the current directory. */
    record Link(Bytes name) implements NameOp {

        static Link decode(ByteBuf in) {
            return new Link(Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        @Override
        public OpCode code() {
            return OpCode.LINK;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBytes(out, name);
        }
    }

    record ReadLink() implements NameOp {
        @Override
        public OpCode code() {
            return OpCode.READLINK;
        }

        @Override
        public void encode(ByteBuf out) {}
    }

    record ReadDir(long cookie, long verifier, int namesBytes, int maxBytes, Bitmap attributes) implements NameOp {

        static ReadDir decode(ByteBuf in) {
            return new ReadDir(Xdr.readLong(in), Xdr.readLong(in), Xdr.readInt(in), Xdr.readInt(in), Bitmap.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.READDIR;
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeLong(cookie);
            out.writeLong(verifier);
            out.writeInt(namesBytes);
            out.writeInt(maxBytes);
            attributes.encode(out);
        }
    }
}
