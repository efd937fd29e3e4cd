package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/**
 * Why a call was not run.
 *
 * @param low the lowest version served, for the two mismatches; the {@code auth_stat}, for AUTH_ERROR
 * @param high the highest version served, for the two mismatches
 */
public record RpcError(Kind kind, int low, int high) {
    public static final RpcError PROG_UNAVAIL = new RpcError(Kind.PROG_UNAVAIL, 0, 0);
    public static final RpcError PROC_UNAVAIL = new RpcError(Kind.PROC_UNAVAIL, 0, 0);
    public static final RpcError GARBAGE_ARGS = new RpcError(Kind.GARBAGE_ARGS, 0, 0);
    public static final RpcError SYSTEM_ERR = new RpcError(Kind.SYSTEM_ERR, 0, 0);
    public static final RpcError RPC_MISMATCH = new RpcError(Kind.RPC_MISMATCH, RpcCall.VERSION, RpcCall.VERSION);
    public static final RpcError AUTH_BADCRED = new RpcError(Kind.AUTH_ERROR, 1, 0);
    public static final RpcError AUTH_BADVERF = new RpcError(Kind.AUTH_ERROR, 3, 0);
    public static final RpcError AUTH_TOOWEAK = new RpcError(Kind.AUTH_ERROR, 5, 0);

    static final RpcError GSS_CREDPROBLEM = new RpcError(Kind.AUTH_ERROR, 13, 0);
    static final RpcError GSS_CTXPROBLEM = new RpcError(Kind.AUTH_ERROR, 14, 0);

    public enum Kind {
        PROG_UNAVAIL(true, 1, 0),
        PROG_MISMATCH(true, 2, 2),
        PROC_UNAVAIL(true, 3, 0),
        GARBAGE_ARGS(true, 4, 0),
        SYSTEM_ERR(true, 5, 0),
        RPC_MISMATCH(false, 0, 2),
        AUTH_ERROR(false, 1, 1);

        final boolean accepted;
        private final int code;
        private final int detailWords;

        Kind(boolean accepted, int code, int detailWords) {
            this.accepted = accepted;
            this.code = code;
            this.detailWords = detailWords;
        }
    }

    public static RpcError programMismatch(int lowVersion, int highVersion) {
        return new RpcError(Kind.PROG_MISMATCH, lowVersion, highVersion);
    }

    static RpcError decode(boolean accepted, int code, ByteBuf in) {
        for (Kind kind : Kind.values()) {
            if (kind.accepted == accepted && kind.code == code) {
                int low = kind.detailWords > 0 ? Xdr.readInt(in) : 0;
                return new RpcError(kind, low, kind.detailWords > 1 ? Xdr.readInt(in) : 0);
            }
        }
        throw new XdrException(code + " is not an RPC reply status");
    }

    void encode(ByteBuf out) {
        out.writeInt(kind.code);
        if (kind.detailWords > 0) {
            out.writeInt(low);
        }
        if (kind.detailWords > 1) {
            out.writeInt(high);
        }
    }

    @Override
    public String toString() {
        return switch (kind.detailWords) {
            case 0 -> kind.name();
            case 1 -> kind + " " + low;
            default -> kind + " " + low + ".." + high;
        };
    }
}
