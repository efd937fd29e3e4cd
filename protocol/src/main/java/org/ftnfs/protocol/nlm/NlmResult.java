package org.ftnfs.protocol.nlm;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** The result of any lock call that has one. Only a TEST that is denied names a holder. */
public record NlmResult(
        NlmProcedure procedure,
        int version,
        Bytes cookie,
        NlmStatus status,
        @Nullable Holder holder) implements Encodable {
    public record Holder(boolean exclusive, int svid, long offset, long length) {}

    public static NlmResult decode(NlmProcedure procedure, int version, ByteBuf in) {
        Bytes cookie = LockCall.readCookie(in);
        NlmStatus status = NlmStatus.decode(in);
        Holder holder = null;
        if (procedure == NlmProcedure.TEST && status == NlmStatus.DENIED) {
            boolean exclusive = Xdr.readBoolean(in);
            int svid = Xdr.readInt(in);
            Xdr.skipOpaque(in, NlmLock.MAX_OBJECT_BYTES);
            holder = new Holder(exclusive, svid, NlmLock.readNumber(in, version), NlmLock.readNumber(in, version));
        }
        return new NlmResult(procedure, version, cookie, status, holder);
    }

    @Override
    public void encode(ByteBuf out) {
        Xdr.writeBytes(out, cookie);
        status.encode(out, version);
        if (holder != null) {
            Xdr.writeBoolean(out, holder.exclusive());
            Xdr.writeBytes(out.writeInt(holder.svid()), Bytes.EMPTY);
            NlmLock.writeNumber(out, version, holder.offset());
            NlmLock.writeNumber(out, version, holder.length());
        } else if (procedure == NlmProcedure.SHARE || procedure == NlmProcedure.UNSHARE) {
            // This is the sequence field, which no client uses.
            out.writeInt(0);
        }
    }
}
