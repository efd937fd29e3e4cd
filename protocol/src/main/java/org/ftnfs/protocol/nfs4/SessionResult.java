package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/** The results of the operations on client ids and sessions. */
@API(status = API.Status.INTERNAL)
public sealed interface SessionResult extends Result {
    /** It grants no state protection, and names no implementation. */
    record ExchangeId(long clientId, int sequence, int flags, long ownerMinor, Bytes ownerMajor, Bytes scope)
            implements SessionResult {

        static ExchangeId decode(ByteBuf in) {
            long clientId = Xdr.readLong(in);
            int sequence = Xdr.readInt(in);
            int flags = Xdr.readInt(in);
            if (Xdr.readInt(in) != 0) {
                throw new XdrException("state protection is not supported");
            }
            ExchangeId result = new ExchangeId(
                    clientId,
                    sequence,
                    flags,
                    Xdr.readLong(in),
                    Xdr.readBytes(in, Nfs4.MAX_OPAQUE_BYTES),
                    Xdr.readBytes(in, Nfs4.MAX_OPAQUE_BYTES));
            SessionOp.ExchangeId.readImplementation(in);
            return result;
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeLong(clientId)
                    .writeInt(sequence)
                    .writeInt(flags)
                    .writeInt(0)
                    .writeLong(ownerMinor);
            Xdr.writeBytes(out, ownerMajor);
            Xdr.writeBytes(out, scope);
            out.writeInt(0);
        }
    }

    record CreateSession(SessionId session, int sequence, int flags, ChannelLimits fore, ChannelLimits back)
            implements SessionResult {

        static CreateSession decode(ByteBuf in) {
            return new CreateSession(
                    SessionId.decode(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    ChannelLimits.decode(in),
                    ChannelLimits.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            session.encode(out);
            out.writeInt(sequence);
            out.writeInt(flags);
            fore.encode(out);
            back.encode(out);
        }
    }

    record BindConnToSession(SessionId session, int direction, boolean rdma) implements SessionResult {
        public static final int FORE = 1;
        public static final int BACK = 2;
        public static final int BOTH = 3;

        static BindConnToSession decode(ByteBuf in) {
            return new BindConnToSession(SessionId.decode(in), Xdr.readInt(in), Xdr.readBoolean(in));
        }

        @Override
        public void encode(ByteBuf out) {
            session.encode(out);
            out.writeInt(direction);
            Xdr.writeBoolean(out, rdma);
        }
    }

    record Sequence(SessionId session, int sequence, int slot, int highestSlot, int targetHighestSlot, int flags)
            implements SessionResult {
        public static final int CB_PATH_DOWN = 0x1;
        public static final int EXPIRED_ALL_STATE_REVOKED = 0x8;
        public static final int EXPIRED_SOME_STATE_REVOKED = 0x10;
        public static final int ADMIN_STATE_REVOKED = 0x20;
        public static final int RESTART_RECLAIM_NEEDED = 0x100;
        public static final int CB_PATH_DOWN_SESSION = 0x200;
        public static final int BACKCHANNEL_FAULT = 0x400;

        static Sequence decode(ByteBuf in) {
            return new Sequence(
                    SessionId.decode(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in));
        }

        @Override
        public void encode(ByteBuf out) {
            session.encode(out);
            out.writeInt(sequence);
            out.writeInt(slot);
            out.writeInt(highestSlot);
            out.writeInt(targetHighestSlot);
            out.writeInt(flags);
        }
    }
}
