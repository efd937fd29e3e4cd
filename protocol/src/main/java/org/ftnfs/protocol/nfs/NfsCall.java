package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** The arguments of an NFS call. Counts and offsets are unsigned, so a client can make them negative here. */
public sealed interface NfsCall extends Request {
    NfsProcedure procedure();

    @Override
    default int program() {
        return NfsProcedure.PROGRAM;
    }

    @Override
    default int version() {
        return NfsProcedure.VERSION;
    }

    @Override
    default int procedureNumber() {
        return procedure().number();
    }

    /** Every call but NULL has a file handle among its arguments. */
    sealed interface OnHandle extends NfsCall {
        /** Returns the first handle among the arguments. */
        FileHandle handle();
    }

    /** A call about one name in one directory. */
    sealed interface Named extends OnHandle {
        FileHandle directory();

        Bytes name();

        @Override
        default FileHandle handle() {
            return directory();
        }
    }

    record Null() implements NfsCall {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.NULL;
        }

        @Override
        public void encode(ByteBuf out) {}
    }

    record GetAttr(FileHandle handle) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.GETATTR;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
        }
    }

    record SetAttr(
            FileHandle handle,
            SetAttributes attributes,
            @Nullable NfsTime guardCtime) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.SETATTR;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
            attributes.encode(out);
            Xdr.writeOptional(out, guardCtime);
        }
    }

    record Lookup(FileHandle directory, Bytes name) implements Named {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.LOOKUP;
        }

        @Override
        public void encode(ByteBuf out) {
            directory.encode(out);
            Xdr.writeBytes(out, name);
        }
    }

    record Access(FileHandle handle, int access) implements OnHandle {
        public static final int READ = 0x01;
        public static final int LOOKUP = 0x02;
        public static final int MODIFY = 0x04;
        public static final int EXTEND = 0x08;
        public static final int DELETE = 0x10;
        public static final int EXECUTE = 0x20;

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.ACCESS;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
            out.writeInt(access);
        }
    }

    record ReadLink(FileHandle handle) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.READLINK;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
        }
    }

    record Read(FileHandle handle, long offset, int count) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.READ;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
            out.writeLong(offset);
            out.writeInt(count);
        }
    }

    /** A client may send a count that differs from the length of the data. */
    record Write(FileHandle handle, long offset, int count, Stability stability, ByteBuf data) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.WRITE;
        }

        @Override
        public void encodeHead(ByteBuf out) {
            handle.encode(out);
            out.writeLong(offset);
            out.writeInt(count);
            out.writeInt(stability.code);
            out.writeInt(data.readableBytes());
        }

        @Override
        public ByteBuf bulk() {
            return data;
        }

        @Override
        public void encode(ByteBuf out) {
            encodeHead(out);
            Xdr.writePadded(out, data);
        }
    }

    /** EXCLUSIVE carries only the verifier, and the other modes only the attributes. */
    record Create(FileHandle directory, Bytes name, CreateMode mode, SetAttributes attributes, long verifier)
            implements Named {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.CREATE;
        }

        @Override
        public void encode(ByteBuf out) {
            directory.encode(out);
            Xdr.writeBytes(out, name);
            out.writeInt(mode.code);
            if (mode == CreateMode.EXCLUSIVE) {
                out.writeLong(verifier);
            } else {
                attributes.encode(out);
            }
        }
    }

    record MkDir(FileHandle directory, Bytes name, SetAttributes attributes) implements Named {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.MKDIR;
        }

        @Override
        public void encode(ByteBuf out) {
            directory.encode(out);
            Xdr.writeBytes(out, name);
            attributes.encode(out);
        }
    }

    record Symlink(FileHandle directory, Bytes name, SetAttributes attributes, Bytes target) implements Named {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.SYMLINK;
        }

        @Override
        public void encode(ByteBuf out) {
            directory.encode(out);
            Xdr.writeBytes(out, name);
            attributes.encode(out);
            Xdr.writeBytes(out, target);
        }
    }

    /** A type that is not special decodes too, so that the server can answer BADTYPE. */
    record MkNod(FileHandle directory, Bytes name, FileType type, SetAttributes attributes, int major, int minor)
            implements Named {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.MKNOD;
        }

        @Override
        public void encode(ByteBuf out) {
            directory.encode(out);
            Xdr.writeBytes(out, name);
            out.writeInt(type.code());
            if (type.isSpecial()) {
                attributes.encode(out);
            }
            if (type.isDevice()) {
                out.writeInt(major).writeInt(minor);
            }
        }
    }

    record Remove(FileHandle directory, Bytes name) implements Named {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.REMOVE;
        }

        @Override
        public void encode(ByteBuf out) {
            directory.encode(out);
            Xdr.writeBytes(out, name);
        }
    }

    record RmDir(FileHandle directory, Bytes name) implements Named {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.RMDIR;
        }

        @Override
        public void encode(ByteBuf out) {
            directory.encode(out);
            Xdr.writeBytes(out, name);
        }
    }

    record Rename(FileHandle fromDirectory, Bytes fromName, FileHandle toDirectory, Bytes toName) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.RENAME;
        }

        @Override
        public FileHandle handle() {
            return fromDirectory;
        }

        @Override
        public void encode(ByteBuf out) {
            fromDirectory.encode(out);
            Xdr.writeBytes(out, fromName);
            toDirectory.encode(out);
            Xdr.writeBytes(out, toName);
        }
    }

    record Link(FileHandle handle, FileHandle directory, Bytes name) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.LINK;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
            directory.encode(out);
            Xdr.writeBytes(out, name);
        }
    }

    record ReadDir(FileHandle handle, long cookie, long cookieVerifier, int count) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.READDIR;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
            out.writeLong(cookie);
            out.writeLong(cookieVerifier);
            out.writeInt(count);
        }
    }

    record ReadDirPlus(FileHandle handle, long cookie, long cookieVerifier, int dirCount, int maxCount)
            implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.READDIRPLUS;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
            out.writeLong(cookie);
            out.writeLong(cookieVerifier);
            out.writeInt(dirCount);
            out.writeInt(maxCount);
        }
    }

    record FsStat(FileHandle handle) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.FSSTAT;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
        }
    }

    record FsInfo(FileHandle handle) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.FSINFO;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
        }
    }

    record PathConf(FileHandle handle) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.PATHCONF;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
        }
    }

    record Commit(FileHandle handle, long offset, int count) implements OnHandle {

        @Override
        public NfsProcedure procedure() {
            return NfsProcedure.COMMIT;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
            out.writeLong(offset);
            out.writeInt(count);
        }
    }
}
