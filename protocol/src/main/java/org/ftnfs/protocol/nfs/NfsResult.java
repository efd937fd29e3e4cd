package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** The result of an NFS call: a {@link Failure}, or the record for its procedure's success. */
public sealed interface NfsResult extends Encodable {
    default NfsStatus status() {
        return NfsStatus.OK;
    }

    /**
     * Any procedure's failure. Only the parts that the procedure has are encoded.
     *
     * @param attributes of the call's first handle, for LINK and for the procedures that change nothing
     * @param wcc of the object or directory that would have changed; for RENAME, of the source directory
     * @param toWcc of RENAME's target directory
     */
    record Failure(
            NfsProcedure procedure,
            NfsStatus status,
            @Nullable Attributes attributes,
            Wcc wcc,
            Wcc toWcc) implements NfsResult {
        public Failure {
            if (status == NfsStatus.OK || procedure == NfsProcedure.NULL) {
                throw new IllegalArgumentException(procedure + " cannot fail with " + status);
            }
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(status.code());
            if (procedure.failureHasAttributes()) {
                Xdr.writeOptional(out, attributes);
            }
            if (procedure.failureHasWcc()) {
                wcc.encode(out);
            }
            if (procedure == NfsProcedure.RENAME) {
                toWcc.encode(out);
            }
        }
    }

    /** A page of a directory, from READDIR or READDIRPLUS. */
    sealed interface Listing extends NfsResult {
        @Nullable
        Attributes attributes();

        long cookieVerifier();

        List<DirectoryEntry> entries();

        boolean eof();
    }

    record Null() implements NfsResult {

        @Override
        public void encode(ByteBuf out) {}
    }

    record GetAttr(Attributes attributes) implements NfsResult {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            attributes.encode(out);
        }
    }

    record SetAttr(Wcc wcc) implements NfsResult {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            wcc.encode(out);
        }
    }

    record Lookup(
            FileHandle handle,
            @Nullable Attributes attributes,
            @Nullable Attributes directoryAttributes) implements NfsResult {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            handle.encode(out);
            Xdr.writeOptional(out, attributes);
            Xdr.writeOptional(out, directoryAttributes);
        }
    }

    record Access(@Nullable Attributes attributes, int access) implements NfsResult {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            Xdr.writeOptional(out, attributes);
            out.writeInt(access);
        }
    }

    record ReadLink(@Nullable Attributes attributes, Bytes target) implements NfsResult {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            Xdr.writeOptional(out, attributes);
            Xdr.writeBytes(out, target);
        }
    }

    record Read(@Nullable Attributes attributes, int count, boolean eof, ByteBuf data) implements NfsResult {
        public Read(@Nullable Attributes attributes, boolean eof, ByteBuf data) {
            this(attributes, data.readableBytes(), eof, data);
        }

        @Override
        public void encodeHead(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            Xdr.writeOptional(out, attributes);
            out.writeInt(count);
            Xdr.writeBoolean(out, eof);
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

    record Write(Wcc wcc, int count, Stability committed, long verifier) implements NfsResult {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            wcc.encode(out);
            out.writeInt(count);
            out.writeInt(committed.code);
            out.writeLong(verifier);
        }
    }

    /** CREATE, MKDIR, SYMLINK and MKNOD return this. */
    record Created(@Nullable FileHandle handle, @Nullable Attributes attributes, Wcc directoryWcc)
            implements NfsResult {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            Xdr.writeOptional(out, handle);
            Xdr.writeOptional(out, attributes);
            directoryWcc.encode(out);
        }
    }

    /** REMOVE and RMDIR return this. */
    record Removed(Wcc directoryWcc) implements NfsResult {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            directoryWcc.encode(out);
        }
    }

    record Rename(Wcc fromWcc, Wcc toWcc) implements NfsResult {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            fromWcc.encode(out);
            toWcc.encode(out);
        }
    }

    record Link(@Nullable Attributes attributes, Wcc directoryWcc) implements NfsResult {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            Xdr.writeOptional(out, attributes);
            directoryWcc.encode(out);
        }
    }

    record ReadDir(@Nullable Attributes attributes, long cookieVerifier, List<DirectoryEntry> entries, boolean eof)
            implements Listing {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            Xdr.writeOptional(out, attributes);
            out.writeLong(cookieVerifier);
            Xdr.writeList(out, entries, DirectoryEntry::encode);
            Xdr.writeBoolean(out, eof);
        }
    }

    record ReadDirPlus(@Nullable Attributes attributes, long cookieVerifier, List<DirectoryEntry> entries, boolean eof)
            implements Listing {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            Xdr.writeOptional(out, attributes);
            out.writeLong(cookieVerifier);
            Xdr.writeList(out, entries, DirectoryEntry::encodePlus);
            Xdr.writeBoolean(out, eof);
        }
    }

    record FsStat(
            @Nullable Attributes attributes,
            long totalBytes,
            long freeBytes,
            long availableBytes,
            long totalFiles,
            long freeFiles,
            long availableFiles,
            int invariantSeconds)
            implements NfsResult {

        static FsStat decode(ByteBuf in) {
            return new FsStat(
                    Attributes.decodeOptional(in),
                    Xdr.readLong(in),
                    Xdr.readLong(in),
                    Xdr.readLong(in),
                    Xdr.readLong(in),
                    Xdr.readLong(in),
                    Xdr.readLong(in),
                    Xdr.readInt(in));
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            Xdr.writeOptional(out, attributes);
            out.writeLong(totalBytes);
            out.writeLong(freeBytes);
            out.writeLong(availableBytes);
            out.writeLong(totalFiles);
            out.writeLong(freeFiles);
            out.writeLong(availableFiles);
            out.writeInt(invariantSeconds);
        }
    }

    record FsInfo(
            @Nullable Attributes attributes,
            int readMax,
            int readPreferred,
            int readMultiple,
            int writeMax,
            int writePreferred,
            int writeMultiple,
            int readDirPreferred,
            long maxFileSize,
            NfsTime timeDelta,
            int properties)
            implements NfsResult {
        public static final int LINK = 0x01;
        public static final int SYMLINK = 0x02;
        public static final int HOMOGENEOUS = 0x08;
        public static final int CAN_SET_TIME = 0x10;

        static FsInfo decode(ByteBuf in) {
            return new FsInfo(
                    Attributes.decodeOptional(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    Xdr.readLong(in),
                    NfsTime.decode(in),
                    Xdr.readInt(in));
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            Xdr.writeOptional(out, attributes);
            out.writeInt(readMax);
            out.writeInt(readPreferred);
            out.writeInt(readMultiple);
            out.writeInt(writeMax);
            out.writeInt(writePreferred);
            out.writeInt(writeMultiple);
            out.writeInt(readDirPreferred);
            out.writeLong(maxFileSize);
            timeDelta.encode(out);
            out.writeInt(properties);
        }
    }

    record PathConf(
            @Nullable Attributes attributes,
            int linkMax,
            int nameMax,
            boolean noTruncation,
            boolean chownRestricted,
            boolean caseInsensitive,
            boolean casePreserving)
            implements NfsResult {

        static PathConf decode(ByteBuf in) {
            return new PathConf(
                    Attributes.decodeOptional(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    Xdr.readBoolean(in),
                    Xdr.readBoolean(in),
                    Xdr.readBoolean(in),
                    Xdr.readBoolean(in));
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            Xdr.writeOptional(out, attributes);
            out.writeInt(linkMax);
            out.writeInt(nameMax);
            Xdr.writeBoolean(out, noTruncation);
            Xdr.writeBoolean(out, chownRestricted);
            Xdr.writeBoolean(out, caseInsensitive);
            Xdr.writeBoolean(out, casePreserving);
        }
    }

    record Commit(Wcc wcc, long verifier) implements NfsResult {

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            wcc.encode(out);
            out.writeLong(verifier);
        }
    }
}
