package org.ftnfs.protocol.nlm;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/**
 * The arguments of a procedure on a byte range. A field that the procedure lacks is false or zero.
 *
 * @param state the number of the caller's status monitor, which rises when it reboots
 */
public record LockCall(
        NlmProcedure procedure,
        int version,
        Bytes cookie,
        boolean block,
        boolean exclusive,
        NlmLock lock,
        boolean reclaim,
        int state)
        implements Request {
    /** This is twice what Linux allows. */
    private static final int MAX_COOKIE_BYTES = 64;

    public static LockCall decode(NlmProcedure procedure, int version, ByteBuf in) {
        return new LockCall(
                procedure,
                version,
                readCookie(in),
                hasBlock(procedure) && Xdr.readBoolean(in),
                procedure != NlmProcedure.UNLOCK && Xdr.readBoolean(in),
                NlmLock.decode(in, version),
                takes(procedure) && Xdr.readBoolean(in),
                takes(procedure) ? Xdr.readInt(in) : 0);
    }

    static Bytes readCookie(ByteBuf in) {
        return Xdr.readBytes(in, MAX_COOKIE_BYTES);
    }

    public Request asMessage() {
        return Request.raw(program(), version, procedure.message(), this);
    }

    @Override
    public int program() {
        return NlmProcedure.PROGRAM;
    }

    @Override
    public int procedureNumber() {
        return procedure.number();
    }

    @Override
    public void encode(ByteBuf out) {
        Xdr.writeBytes(out, cookie);
        if (hasBlock(procedure)) {
            Xdr.writeBoolean(out, block);
        }
        if (procedure != NlmProcedure.UNLOCK) {
            Xdr.writeBoolean(out, exclusive);
        }
        lock.encode(out, version);
        if (takes(procedure)) {
            Xdr.writeBoolean(out, reclaim);
            out.writeInt(state);
        }
    }

    private static boolean takes(NlmProcedure procedure) {
        return procedure == NlmProcedure.LOCK || procedure == NlmProcedure.NM_LOCK;
    }

    private static boolean hasBlock(NlmProcedure procedure) {
        return takes(procedure) || procedure == NlmProcedure.CANCEL;
    }
}
