package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/**
 * {@code CB_COMPOUND4res}. {@code sequence} is null if CB_SEQUENCE failed, and {@code notified} says whether
 * CB_NOTIFY_LOCK was run. The status is that of the last operation.
 */
@API(status = API.Status.INTERNAL)
public record CallbackReply(Status4 status, @Nullable Sequence sequence, boolean notified) implements Encodable {
    public record Sequence(SessionId session, int sequence, int slot, int highestSlot, int targetHighestSlot)
            implements Encodable {

        static Sequence decode(ByteBuf in) {
            return new Sequence(
                    SessionId.decode(in), Xdr.readInt(in), Xdr.readInt(in), Xdr.readInt(in), Xdr.readInt(in));
        }

        @Override
        public void encode(ByteBuf out) {
            session.encode(out);
            out.writeInt(sequence);
            out.writeInt(slot);
            out.writeInt(highestSlot);
            out.writeInt(targetHighestSlot);
        }
    }

    public static CallbackReply decode(ByteBuf in) {
        Status4 status = Status4.decode(in);
        Xdr.skipOpaque(in, Nfs4.MAX_OPAQUE_BYTES);
        int count = Xdr.readInt(in);
        if (count == 0 || Xdr.readInt(in) != CallbackCall.CB_SEQUENCE || Status4.decode(in) != Status4.OK) {
            return new CallbackReply(status, null, false);
        }
        return new CallbackReply(status, Sequence.decode(in), count > 1);
    }

    @Override
    public void encode(ByteBuf out) {
        Xdr.writeBytes(out.writeInt(status.code()), Bytes.EMPTY);
        out.writeInt(sequence != null && notified ? 2 : 1).writeInt(CallbackCall.CB_SEQUENCE);
        if (sequence == null) {
            status.encode(out);
            return;
        }
        sequence.encode(out.writeInt(Status4.OK.code()));
        if (notified) {
            status.encode(out.writeInt(CallbackCall.CB_NOTIFY_LOCK));
        }
    }
}
