package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** The operations on opens and locks. The sequence ids of owners, which only NFSv4.0 uses, are not kept. */
@API(status = API.Status.INTERNAL)
public sealed interface StateOp extends Op {
    /** {@code createmode4}. */
    enum CreateHow implements Encodable {
        UNCHECKED,
        GUARDED,
        EXCLUSIVE,
        EXCLUSIVE_1;

        private static final List<CreateHow> ALL = List.of(values());

        static CreateHow decode(ByteBuf in) {
            return Xdr.readEnum(in, ALL, 0);
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(ALL.indexOf(this));
        }
    }

    /** {@code open_claim_type4}. */
    enum ClaimType implements Encodable {
        NULL,
        PREVIOUS,
        DELEGATE_CUR,
        DELEGATE_PREV,
        FH,
        DELEG_CUR_FH,
        DELEG_PREV_FH;

        private static final List<ClaimType> ALL = List.of(values());

        static ClaimType decode(ByteBuf in) {
            return Xdr.readEnum(in, ALL, 0);
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(ALL.indexOf(this));
        }
    }

    /** What the mode does not use is zero or empty. */
    record Creation(CreateHow how, long verifier, Fattr attributes) implements Encodable {

        static Creation decode(ByteBuf in) {
            CreateHow how = CreateHow.decode(in);
            long verifier = how == CreateHow.EXCLUSIVE || how == CreateHow.EXCLUSIVE_1 ? Xdr.readLong(in) : 0;
            return new Creation(how, verifier, how == CreateHow.EXCLUSIVE ? Fattr.EMPTY : Fattr.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            how.encode(out);
            if (how == CreateHow.EXCLUSIVE || how == CreateHow.EXCLUSIVE_1) {
                out.writeLong(verifier);
            }
            if (how != CreateHow.EXCLUSIVE) {
                attributes.encode(out);
            }
        }
    }

    /** What the type does not use is zero or empty. */
    record Claim(ClaimType type, int delegationType, Stateid delegation, Bytes name) implements Encodable {
        public static final Claim CURRENT_FILE = new Claim(ClaimType.FH, 0, Stateid.ANONYMOUS, Bytes.EMPTY);
        public static final Claim PREVIOUS = new Claim(ClaimType.PREVIOUS, 0, Stateid.ANONYMOUS, Bytes.EMPTY);

        public static Claim named(Bytes name) {
            return new Claim(ClaimType.NULL, 0, Stateid.ANONYMOUS, name);
        }

        private static boolean hasDelegation(ClaimType type) {
            return type == ClaimType.DELEGATE_CUR || type == ClaimType.DELEG_CUR_FH;
        }

        private static boolean hasName(ClaimType type) {
            return type == ClaimType.NULL || type == ClaimType.DELEGATE_CUR || type == ClaimType.DELEGATE_PREV;
        }

        static Claim decode(ByteBuf in) {
            ClaimType type = ClaimType.decode(in);
            return new Claim(
                    type,
                    type == ClaimType.PREVIOUS ? Xdr.readInt(in) : 0,
                    hasDelegation(type) ? Stateid.decode(in) : Stateid.ANONYMOUS,
                    hasName(type) ? Xdr.readBytes(in, Xdr.UNBOUNDED) : Bytes.EMPTY);
        }

        @Override
        public void encode(ByteBuf out) {
            type.encode(out);
            if (type == ClaimType.PREVIOUS) {
                out.writeInt(delegationType);
            }
            if (hasDelegation(type)) {
                delegation.encode(out);
            }
            if (hasName(type)) {
                Xdr.writeBytes(out, name);
            }
        }
    }

    /** {@code access} also holds the client's wishes for a delegation. */
    record Open(int access, int deny, Owner owner, @Nullable Creation creation, Claim claim) implements StateOp {
        public static final int READ = 1;
        public static final int WRITE = 2;
        public static final int BOTH = 3;
        public static final int WANT_MASK = 0xff00;
        public static final int WANT_NO_DELEG = 0x400;
        public static final int WANT_CANCEL = 0x500;
        public static final int WANT_SIGNAL_MASK = 0x3_0000;

        static Open decode(ByteBuf in) {
            Xdr.readInt(in);
            return new Open(
                    Xdr.readInt(in),
                    Xdr.readInt(in),
                    Owner.decode(in),
                    Xdr.readOptional(in, Creation::decode),
                    Claim.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.OPEN;
        }

        @Override
        public void encode(ByteBuf out) {
            owner.encode(out.writeInt(0).writeInt(access).writeInt(deny));
            Xdr.writeOptional(out, creation);
            claim.encode(out);
        }
    }

    record OpenDowngrade(Stateid stateid, int access, int deny) implements StateOp {

        static OpenDowngrade decode(ByteBuf in) {
            Stateid stateid = Stateid.decode(in);
            Xdr.readInt(in);
            return new OpenDowngrade(stateid, Xdr.readInt(in), Xdr.readInt(in));
        }

        @Override
        public OpCode code() {
            return OpCode.OPEN_DOWNGRADE;
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
            out.writeInt(0).writeInt(access).writeInt(deny);
        }
    }

    record Close(Stateid stateid) implements StateOp {

        static Close decode(ByteBuf in) {
            Xdr.readInt(in);
            return new Close(Stateid.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.CLOSE;
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out.writeInt(0));
        }
    }

    /** The stateid is that of an open if there is a new owner, and otherwise that of the owner's locks. */
    record Lock(
            LockType type,
            boolean reclaim,
            long offset,
            long length,
            Stateid stateid,
            @Nullable Owner newOwner) implements StateOp {

        static Lock decode(ByteBuf in) {
            LockType type = LockType.decode(in);
            boolean reclaim = Xdr.readBoolean(in);
            long offset = Xdr.readLong(in);
            long length = Xdr.readLong(in);
            boolean isNew = Xdr.readBoolean(in);
            if (isNew) {
                Xdr.readInt(in);
            }
            Stateid stateid = Stateid.decode(in);
            Xdr.readInt(in);
            return new Lock(type, reclaim, offset, length, stateid, isNew ? Owner.decode(in) : null);
        }

        @Override
        public OpCode code() {
            return OpCode.LOCK;
        }

        @Override
        public void encode(ByteBuf out) {
            type.encode(out);
            Xdr.writeBoolean(out, reclaim);
            Xdr.writeBoolean(out.writeLong(offset).writeLong(length), newOwner != null);
            if (newOwner != null) {
                out.writeInt(0);
            }
            stateid.encode(out);
            out.writeInt(0);
            if (newOwner != null) {
                newOwner.encode(out);
            }
        }
    }

    record LockT(LockType type, long offset, long length, Owner owner) implements StateOp {

        static LockT decode(ByteBuf in) {
            return new LockT(LockType.decode(in), Xdr.readLong(in), Xdr.readLong(in), Owner.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.LOCKT;
        }

        @Override
        public void encode(ByteBuf out) {
            type.encode(out);
            out.writeLong(offset);
            out.writeLong(length);
            owner.encode(out);
        }
    }

    record LockU(Stateid stateid, long offset, long length) implements StateOp {

        static LockU decode(ByteBuf in) {
            LockType.decode(in);
            Xdr.readInt(in);
            return new LockU(Stateid.decode(in), Xdr.readLong(in), Xdr.readLong(in));
        }

        @Override
        public OpCode code() {
            return OpCode.LOCKU;
        }

        @Override
        public void encode(ByteBuf out) {
            LockType.WRITE.encode(out);
            stateid.encode(out.writeInt(0));
            out.writeLong(offset).writeLong(length);
        }
    }

    record TestStateid(List<Stateid> stateids) implements StateOp {

        static TestStateid decode(ByteBuf in) {
            return new TestStateid(Xdr.readArray(in, Xdr.UNBOUNDED, Stateid::decode));
        }

        @Override
        public OpCode code() {
            return OpCode.TEST_STATEID;
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeArray(out, stateids, Stateid::encode);
        }
    }

    record FreeStateid(Stateid stateid) implements StateOp {

        static FreeStateid decode(ByteBuf in) {
            return new FreeStateid(Stateid.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.FREE_STATEID;
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
        }
    }

    record DelegReturn(Stateid stateid) implements StateOp {

        static DelegReturn decode(ByteBuf in) {
            return new DelegReturn(Stateid.decode(in));
        }

        @Override
        public OpCode code() {
            return OpCode.DELEGRETURN;
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
        }
    }
}
