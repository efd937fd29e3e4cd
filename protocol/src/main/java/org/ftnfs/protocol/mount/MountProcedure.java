package org.ftnfs.protocol.mount;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** Lists MOUNT's procedures, and decodes the calls and results of each. */
public enum MountProcedure {
    NULL(0),
    MNT(1),
    DUMP(2),
    UMNT(3),
    UMNTALL(4),
    EXPORT(5);

    public static final int PROGRAM = 100005;
    public static final int VERSION = 3;
    /** A longer path still decodes, so that the server can answer NAMETOOLONG. */
    public static final int MAX_PATH_BYTES = 1024;

    private static final int MAX_FLAVORS = 256;
    private static final MountProcedure[] ALL = values();

    private final int number;

    MountProcedure(int number) {
        this.number = number;
    }

    public static @Nullable MountProcedure of(int number) {
        return number >= 0 && number < ALL.length ? ALL[number] : null;
    }

    public int number() {
        return number;
    }

    /** Throws {@link XdrException} on bad input. */
    public MountCall decodeCall(ByteBuf in) {
        return new MountCall(this, hasPath() ? text(in) : Bytes.EMPTY);
    }

    /** Throws {@link XdrException} on bad input. */
    public MountResult decodeResult(ByteBuf in) {
        return switch (this) {
            case NULL, UMNT, UMNTALL -> new MountResult.Done();
            case MNT -> {
                NfsStatus status = NfsStatus.decode(in);
                yield status == NfsStatus.OK
                        ? new MountResult.Mounted(FileHandle.decode(in), Xdr.readInts(in, MAX_FLAVORS))
                        : new MountResult.Failure(status);
            }
            case DUMP ->
                new MountResult.Mounts(Xdr.readList(in, each -> new MountResult.Mount(text(each), text(each))));
            case EXPORT ->
                new MountResult.Exports(Xdr.readList(
                        in, each -> new MountResult.Export(text(each), Xdr.readList(each, MountProcedure::text))));
        };
    }

    boolean hasPath() {
        return this == MNT || this == UMNT;
    }

    private static Bytes text(ByteBuf in) {
        return Xdr.readBytes(in, Xdr.UNBOUNDED);
    }
}
