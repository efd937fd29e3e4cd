package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/** Tells from a call how large a reply it asks for. A call of NFSv3 is not decoded for that. */
public final class ReplySize {
    private static final int NO_COUNT = -1;

    private ReplySize() {}

    /** Returns zero for a call whose reply is always small, and for a malformed one. */
    public static int of(RpcCall call) {
        if (CompoundCall.isIn(call)) {
            return ofCompound(call);
        }
        int gap = call.program() == NfsProcedure.PROGRAM ? bytesBetweenHandleAndCount(call.procedure()) : NO_COUNT;
        ByteBuf arguments = call.arguments();
        if (gap == NO_COUNT || !arguments.isReadable(Integer.BYTES)) {
            return 0;
        }
        long handleBytes = arguments.getUnsignedInt(arguments.readerIndex());
        long countAt = arguments.readerIndex() + Integer.BYTES + handleBytes + Xdr.padding((int) handleBytes) + gap;
        return countAt + Integer.BYTES > arguments.writerIndex()
                ? 0
                : (int) Math.min(arguments.getUnsignedInt((int) countAt), RpcLimits.MAX_RECORD_BYTES);
    }

    private static int ofCompound(RpcCall call) {
        try {
            return (int) Math.min(CompoundCall.of(call).expectedReplyBytes(), RpcLimits.MAX_RECORD_BYTES);
        } catch (XdrException malformed) {
            return 0;
        }
    }

    private static int bytesBetweenHandleAndCount(int procedure) {
        if (procedure == NfsProcedure.READ.number()) {
            return Long.BYTES;
        }
        if (procedure == NfsProcedure.READDIR.number()) {
            return 2 * Long.BYTES;
        }
        return procedure == NfsProcedure.READDIRPLUS.number() ? 2 * Long.BYTES + Integer.BYTES : NO_COUNT;
    }
}
