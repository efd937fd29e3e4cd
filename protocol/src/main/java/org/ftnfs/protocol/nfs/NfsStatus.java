package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/** {@code nfsstat3}. MOUNT's statuses are a subset with the same codes. */
public enum NfsStatus {
    OK(0),
    PERM(1),
    NOENT(2),
    IO(5),
    NXIO(6),
    ACCES(13),
    EXIST(17),
    XDEV(18),
    NODEV(19),
    NOTDIR(20),
    ISDIR(21),
    INVAL(22),
    FBIG(27),
    NOSPC(28),
    ROFS(30),
    MLINK(31),
    NAMETOOLONG(63),
    NOTEMPTY(66),
    DQUOT(69),
    STALE(70),
    REMOTE(71),
    BADHANDLE(10001),
    NOT_SYNC(10002),
    BAD_COOKIE(10003),
    NOTSUPP(10004),
    TOOSMALL(10005),
    SERVERFAULT(10006),
    BADTYPE(10007),
    JUKEBOX(10008);

    private static final NfsStatus[] ALL = values();

    private final int code;

    NfsStatus(int code) {
        this.code = code;
    }

    public int code() {
        return code;
    }

    public static NfsStatus decode(ByteBuf in) {
        int code = Xdr.readInt(in);
        for (NfsStatus status : ALL) {
            if (status.code == code) {
                return status;
            }
        }
        throw new XdrException(code + " is not an NFSv3 status");
    }
}
