package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** Lists the 22 procedures, and decodes the calls and results of each. */
public enum NfsProcedure {
    NULL(0),
    GETATTR(1),
    SETATTR(2),
    LOOKUP(3),
    ACCESS(4),
    READLINK(5),
    READ(6),
    WRITE(7),
    CREATE(8),
    MKDIR(9),
    SYMLINK(10),
    MKNOD(11),
    REMOVE(12),
    RMDIR(13),
    RENAME(14),
    LINK(15),
    READDIR(16),
    READDIRPLUS(17),
    FSSTAT(18),
    FSINFO(19),
    PATHCONF(20),
    COMMIT(21);

    public static final int PROGRAM = 100003;
    public static final int VERSION = 3;

    private static final NfsProcedure[] ALL = values();

    private final int number;

    NfsProcedure(int number) {
        this.number = number;
    }

    public static @Nullable NfsProcedure of(int number) {
        return number >= 0 && number < ALL.length ? ALL[number] : null;
    }

    public int number() {
        return number;
    }

    /** Whether it changes the file system, so that a retransmission must not run again. COMMIT does not. */
    public boolean isChange() {
        return switch (this) {
            case SETATTR, WRITE, CREATE, MKDIR, SYMLINK, MKNOD, REMOVE, RMDIR, RENAME, LINK -> true;
            default -> false;
        };
    }

    /** Returns this procedure's failure, with no attributes. */
    public NfsResult.Failure failure(NfsStatus status) {
        return new NfsResult.Failure(this, status, null, Wcc.NONE, Wcc.NONE);
    }

    /** Throws {@link XdrException} on bad input. A WRITE's data is a view of {@code in}. */
    public NfsCall decodeCall(ByteBuf in) {
        if (this == NULL) {
            return new NfsCall.Null();
        }
        FileHandle handle = FileHandle.decode(in);
        return switch (this) {
            case NULL -> throw new AssertionError(this);
            case GETATTR -> new NfsCall.GetAttr(handle);
            case SETATTR ->
                new NfsCall.SetAttr(handle, SetAttributes.decode(in), Xdr.readOptional(in, NfsTime::decode));
            case LOOKUP -> new NfsCall.Lookup(handle, name(in));
            case ACCESS -> new NfsCall.Access(handle, Xdr.readInt(in));
            case READLINK -> new NfsCall.ReadLink(handle);
            case READ -> new NfsCall.Read(handle, Xdr.readLong(in), Xdr.readInt(in));
            case WRITE -> new NfsCall.Write(handle, Xdr.readLong(in), Xdr.readInt(in), Stability.decode(in), data(in));
            case CREATE -> decodeCreate(handle, name(in), in);
            case MKDIR -> new NfsCall.MkDir(handle, name(in), SetAttributes.decode(in));
            case SYMLINK -> new NfsCall.Symlink(handle, name(in), SetAttributes.decode(in), name(in));
            case MKNOD -> decodeMkNod(handle, name(in), in);
            case REMOVE -> new NfsCall.Remove(handle, name(in));
            case RMDIR -> new NfsCall.RmDir(handle, name(in));
            case RENAME -> new NfsCall.Rename(handle, name(in), FileHandle.decode(in), name(in));
            case LINK -> new NfsCall.Link(handle, FileHandle.decode(in), name(in));
            case READDIR -> new NfsCall.ReadDir(handle, Xdr.readLong(in), Xdr.readLong(in), Xdr.readInt(in));
            case READDIRPLUS ->
                new NfsCall.ReadDirPlus(handle, Xdr.readLong(in), Xdr.readLong(in), Xdr.readInt(in), Xdr.readInt(in));
            case FSSTAT -> new NfsCall.FsStat(handle);
            case FSINFO -> new NfsCall.FsInfo(handle);
            case PATHCONF -> new NfsCall.PathConf(handle);
            case COMMIT -> new NfsCall.Commit(handle, Xdr.readLong(in), Xdr.readInt(in));
        };
    }

    /** Throws {@link XdrException} on bad input. A READ's data is a view of {@code in}. */
    public NfsResult decodeResult(ByteBuf in) {
        NfsStatus status = this == NULL ? NfsStatus.OK : NfsStatus.decode(in);
        if (status != NfsStatus.OK) {
            return new NfsResult.Failure(
                    this,
                    status,
                    failureHasAttributes() ? attributes(in) : null,
                    failureHasWcc() ? Wcc.decode(in) : Wcc.NONE,
                    this == RENAME ? Wcc.decode(in) : Wcc.NONE);
        }
        return switch (this) {
            case NULL -> new NfsResult.Null();
            case GETATTR -> new NfsResult.GetAttr(Attributes.decode(in));
            case SETATTR -> new NfsResult.SetAttr(Wcc.decode(in));
            case LOOKUP -> new NfsResult.Lookup(FileHandle.decode(in), attributes(in), attributes(in));
            case ACCESS -> new NfsResult.Access(attributes(in), Xdr.readInt(in));
            case READLINK -> new NfsResult.ReadLink(attributes(in), name(in));
            case READ -> new NfsResult.Read(attributes(in), Xdr.readInt(in), Xdr.readBoolean(in), data(in));
            case WRITE -> new NfsResult.Write(Wcc.decode(in), Xdr.readInt(in), Stability.decode(in), Xdr.readLong(in));
            case CREATE, MKDIR, SYMLINK, MKNOD ->
                new NfsResult.Created(Xdr.readOptional(in, FileHandle::decode), attributes(in), Wcc.decode(in));
            case REMOVE, RMDIR -> new NfsResult.Removed(Wcc.decode(in));
            case RENAME -> new NfsResult.Rename(Wcc.decode(in), Wcc.decode(in));
            case LINK -> new NfsResult.Link(attributes(in), Wcc.decode(in));
            case READDIR ->
                new NfsResult.ReadDir(
                        attributes(in),
                        Xdr.readLong(in),
                        Xdr.readList(in, DirectoryEntry::decode),
                        Xdr.readBoolean(in));
            case READDIRPLUS ->
                new NfsResult.ReadDirPlus(
                        attributes(in),
                        Xdr.readLong(in),
                        Xdr.readList(in, DirectoryEntry::decodePlus),
                        Xdr.readBoolean(in));
            case FSSTAT -> NfsResult.FsStat.decode(in);
            case FSINFO -> NfsResult.FsInfo.decode(in);
            case PATHCONF -> NfsResult.PathConf.decode(in);
            case COMMIT -> new NfsResult.Commit(Wcc.decode(in), Xdr.readLong(in));
        };
    }

    boolean failureHasAttributes() {
        return this == LINK || !(failureHasWcc() || this == GETATTR);
    }

    boolean failureHasWcc() {
        return isChange() || this == COMMIT;
    }

    private static NfsCall decodeCreate(FileHandle directory, Bytes name, ByteBuf in) {
        CreateMode mode = CreateMode.decode(in);
        return mode == CreateMode.EXCLUSIVE
                ? new NfsCall.Create(directory, name, mode, SetAttributes.NONE, Xdr.readLong(in))
                : new NfsCall.Create(directory, name, mode, SetAttributes.decode(in), 0);
    }

    private static NfsCall decodeMkNod(FileHandle directory, Bytes name, ByteBuf in) {
        FileType type = FileType.decode(in);
        SetAttributes attributes = type.isSpecial() ? SetAttributes.decode(in) : SetAttributes.NONE;
        int major = type.isDevice() ? Xdr.readInt(in) : 0;
        int minor = type.isDevice() ? Xdr.readInt(in) : 0;
        return new NfsCall.MkNod(directory, name, type, attributes, major, minor);
    }

    /** Any name decodes, so that the server can refuse a bad one with the right status. */
    private static Bytes name(ByteBuf in) {
        return Xdr.readBytes(in, Xdr.UNBOUNDED);
    }

    private static ByteBuf data(ByteBuf in) {
        return Xdr.readSlice(in, Xdr.UNBOUNDED);
    }

    private static @Nullable Attributes attributes(ByteBuf in) {
        return Attributes.decodeOptional(in);
    }
}
