package org.ftnfs.protocol.nfs4;

import java.util.List;
import org.apiguardian.api.API;

/** {@code nfs_opnum4}. */
@API(status = API.Status.INTERNAL)
public enum OpCode {
    ACCESS(3),
    CLOSE(4),
    COMMIT(5),
    CREATE(6),
    DELEGPURGE(7),
    DELEGRETURN(8),
    GETATTR(9),
    GETFH(10),
    LINK(11),
    LOCK(12),
    LOCKT(13),
    LOCKU(14),
    LOOKUP(15),
    LOOKUPP(16),
    NVERIFY(17),
    OPEN(18),
    OPENATTR(19),
    OPEN_CONFIRM(20),
    OPEN_DOWNGRADE(21),
    PUTFH(22),
    PUTPUBFH(23),
    PUTROOTFH(24),
    READ(25),
    READDIR(26),
    READLINK(27),
    REMOVE(28),
    RENAME(29),
    RENEW(30),
    RESTOREFH(31),
    SAVEFH(32),
    SECINFO(33),
    SETATTR(34),
    SETCLIENTID(35),
    SETCLIENTID_CONFIRM(36),
    VERIFY(37),
    WRITE(38),
    RELEASE_LOCKOWNER(39),
    BACKCHANNEL_CTL(40),
    BIND_CONN_TO_SESSION(41),
    EXCHANGE_ID(42),
    CREATE_SESSION(43),
    DESTROY_SESSION(44),
    FREE_STATEID(45),
    GET_DIR_DELEGATION(46),
    GETDEVICEINFO(47),
    GETDEVICELIST(48),
    LAYOUTCOMMIT(49),
    LAYOUTGET(50),
    LAYOUTRETURN(51),
    SECINFO_NO_NAME(52),
    SEQUENCE(53),
    SET_SSV(54),
    TEST_STATEID(55),
    WANT_DELEGATION(56),
    DESTROY_CLIENTID(57),
    RECLAIM_COMPLETE(58),
    ALLOCATE(59),
    COPY(60),
    COPY_NOTIFY(61),
    DEALLOCATE(62),
    IO_ADVISE(63),
    LAYOUTERROR(64),
    LAYOUTSTATS(65),
    OFFLOAD_CANCEL(66),
    OFFLOAD_STATUS(67),
    READ_PLUS(68),
    SEEK(69),
    WRITE_SAME(70),
    CLONE(71),
    GETXATTR(72),
    SETXATTR(73),
    LISTXATTRS(74),
    REMOVEXATTR(75),
    ILLEGAL(10044);

    private static final List<OpCode> ALL = List.of(values());

    private final int code;

    OpCode(int code) {
        this.code = code;
    }

    /** Gives {@link #ILLEGAL} for a number that no operation has. */
    public static OpCode of(int code) {
        return code >= ACCESS.code && code <= REMOVEXATTR.code ? ALL.get(code - ACCESS.code) : ILLEGAL;
    }

    public int code() {
        return code;
    }

    /** Gives the lowest minor version in which the operation is legal. */
    public int minorVersion() {
        return code < BACKCHANNEL_CTL.code || this == ILLEGAL ? 0 : code < ALLOCATE.code ? 1 : 2;
    }

    /** Tells whether a {@link FileOp} with this code may change the volume. */
    public boolean mayChange() {
        return switch (this) {
            case CREATE,
                    LINK,
                    REMOVE,
                    RENAME,
                    SETATTR,
                    WRITE,
                    ALLOCATE,
                    DEALLOCATE,
                    COPY,
                    CLONE,
                    SETXATTR,
                    REMOVEXATTR -> true;
            default -> false;
        };
    }
}
