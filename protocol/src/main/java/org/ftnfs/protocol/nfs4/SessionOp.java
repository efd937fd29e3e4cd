package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** The operations on client ids and sessions. */
@API(status = API.Status.INTERNAL)
public sealed interface SessionOp extends Op {
    /** {@code state_protect_how4}. The parameters of a protection are not kept, and are sent empty. */
    enum Protection implements Encodable {
        NONE,
        MACHINE_CREDENTIAL,
        SSV;

        private static final List<Protection> ALL = List.of(values());

        static Protection decode(ByteBuf in) {
            return Xdr.readEnum(in, ALL, 0);
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(ALL.indexOf(this));
        }
    }

    /** {@code implementation} is the name of the client's software, and may be empty. */
    record ExchangeId(long verifier, Bytes owner, int flags, Protection protection, Bytes implementation)
            implements SessionOp {
        public static final int SUPP_MOVED_REFER = 0x1;
        public static final int SUPP_MOVED_MIGR = 0x2;
        public static final int SUPP_FENCE_OPS = 0x4;
        public static final int BIND_PRINC_STATEID = 0x100;
        public static final int USE_NON_PNFS = 0x1_0000;
        public static final int USE_PNFS_MDS = 0x2_0000;
        public static final int USE_PNFS_DS = 0x4_0000;
        public static final int UPD_CONFIRMED_REC_A = 0x4000_0000;
        public static final int CONFIRMED_R = 0x8000_0000;

        private static Protection readProtection(ByteBuf in) {
            Protection protection = Protection.decode(in);
            if (protection != Protection.NONE) {
                Bitmap.decode(in);
                Bitmap.decode(in);
            }
            if (protection == Protection.SSV) {
                for (int list = 0; list < 2; list++) {
                    Xdr.readArray(in, Nfs4.MAX_OPAQUE_BYTES, each -> Xdr.readSlice(each, Xdr.UNBOUNDED));
                }
                Xdr.readLong(in);
            }
            return protection;
        }

        static Bytes readImplementation(ByteBuf in) {
            if (!Xdr.readBoolean(in)) {
                return Bytes.EMPTY;
            }
            Xdr.skipOpaque(in, Nfs4.MAX_OPAQUE_BYTES);
            Bytes name = Xdr.readBytes(in, Nfs4.MAX_OPAQUE_BYTES);
            Time4.decode(in);
            return name;
        }

        static ExchangeId decode(ByteBuf in) {
            return new ExchangeId(
                    Xdr.readLong(in),
                    Xdr.readBytes(in, Nfs4.MAX_OPAQUE_BYTES),
                    Xdr.readInt(in),
                    readProtection(in),
                    readImplementation(in));
        }

        @Override
        public OpCode code() {
            return OpCode.EXCHANGE_ID;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBytes(out.writeLong(verifier), owner);
            protection.encode(out.writeInt(flags));
            out.writeZero(Integer.BYTES
                    * switch (protection) {
                        case NONE -> 0;
                        case MACHINE_CREDENTIAL -> 2;
                        case SSV -> 6;
                    });
            Xdr.writeBoolean(out, implementation.length() > 0);
            if (implementation.length() > 0) {
                Xdr.writeBytes(out, Bytes.EMPTY);
                Xdr.writeBytes(out, implementation);
                new Time4(0, 0).encode(out);
            }
        }
    }

    record CreateSession(
            long clientId,
            int sequence,
            int flags,
            ChannelLimits fore,
            ChannelLimits back,
            int callbackProgram,
            List<Credentials> callbackCredentials)
            implements SessionOp {
        public static final int PERSIST = 1;
        public static final int CONN_BACK_CHAN = 2;
        public static final int CONN_RDMA = 4;

        static CreateSession decode(ByteBuf in) {
            return new CreateSession(
                    Xdr.readLong(in),
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    ChannelLimits.decode(in),
                    ChannelLimits.decode(in),
                    Xdr.readInt(in),
                    CallbackSecurity.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.CREATE_SESSION;
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeLong(clientId).writeInt(sequence).writeInt(flags);
            fore.encode(out);
            back.encode(out);
            CallbackSecurity.encode(out.writeInt(callbackProgram), callbackCredentials);
        }
    }

    record DestroySession(SessionId session) implements SessionOp {

        static DestroySession decode(ByteBuf in) {
            return new DestroySession(SessionId.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.DESTROY_SESSION;
        }

        @Override
        public void encode(ByteBuf out) {
            session.encode(out);
        }
    }

    record BindConnToSession(SessionId session, int direction, boolean rdma) implements SessionOp {
        public static final int FORE = 1;
        public static final int BACK = 2;
        public static final int FORE_OR_BOTH = 3;
        public static final int BACK_OR_BOTH = 7;

        static BindConnToSession decode(ByteBuf in) {
            return new BindConnToSession(SessionId.decode(in), Xdr.readInt(in), Xdr.readBoolean(in));
        }

        @Override
        public OpCode code() {
            return OpCode.BIND_CONN_TO_SESSION;
        }

        @Override
        public void encode(ByteBuf out) {
            session.encode(out);
            out.writeInt(direction);
            Xdr.writeBoolean(out, rdma);
        }
    }

    record BackchannelCtl(int callbackProgram, List<Credentials> callbackCredentials) implements SessionOp {

        static BackchannelCtl decode(ByteBuf in) {
            return new BackchannelCtl(Xdr.readInt(in), CallbackSecurity.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.BACKCHANNEL_CTL;
        }

        @Override
        public void encode(ByteBuf out) {
            CallbackSecurity.encode(out.writeInt(callbackProgram), callbackCredentials);
        }
    }

    record DestroyClientId(long clientId) implements SessionOp {

        static DestroyClientId decode(ByteBuf in) {
            return new DestroyClientId(Xdr.readLong(in));
        }

        @Override
        public OpCode code() {
            return OpCode.DESTROY_CLIENTID;
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeLong(clientId);
        }
    }

    record Sequence(SessionId session, int sequence, int slot, int highestSlot, boolean cacheThis)
            implements SessionOp {

        static Sequence decode(ByteBuf in) {
            return new Sequence(
                    SessionId.decode(in), Xdr.readInt(in), Xdr.readInt(in), Xdr.readInt(in), Xdr.readBoolean(in));
        }

        @Override
        public OpCode code() {
            return OpCode.SEQUENCE;
        }

        @Override
        public void encode(ByteBuf out) {
            session.encode(out);
            out.writeInt(sequence);
            out.writeInt(slot);
            out.writeInt(highestSlot);
            Xdr.writeBoolean(out, cacheThis);
        }
    }

    record ReclaimComplete(boolean oneFileSystem) implements SessionOp {

        static ReclaimComplete decode(ByteBuf in) {
            return new ReclaimComplete(Xdr.readBoolean(in));
        }

        @Override
        public OpCode code() {
            return OpCode.RECLAIM_COMPLETE;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBoolean(out, oneFileSystem);
        }
    }

    record SetSsv(Bytes ssv, Bytes digest) implements SessionOp {

        static SetSsv decode(ByteBuf in) {
            return new SetSsv(Xdr.readBytes(in, Xdr.UNBOUNDED), Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        @Override
        public OpCode code() {
            return OpCode.SET_SSV;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBytes(out, ssv);
            Xdr.writeBytes(out, digest);
        }
    }
}
