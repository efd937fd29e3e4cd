package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** The results of the operations on opens and locks. */
@API(status = API.Status.INTERNAL)
public sealed interface StateResult extends Result {
    /** A delegation is not kept. The reason is a {@code why_no_delegation4}, for a client that stated a wish. */
    record Open(
            Stateid stateid,
            ChangeInfo directory,
            int flags,
            Bitmap attributesSet,
            @Nullable Integer whyNoDelegation) implements StateResult {
        public static final int LOCKTYPE_POSIX = 0x4;
        public static final int PRESERVE_UNLINKED = 0x8;
        public static final int MAY_NOTIFY_LOCK = 0x20;

        public static final int NOT_WANTED = 0;
        public static final int CONTENTION = 1;
        public static final int RESOURCE = 2;
        public static final int NOT_SUPP_FTYPE = 3;
        public static final int CANCELLED = 7;

        private static final int DELEGATE_NONE = 0;
        private static final int DELEGATE_READ = 1;
        private static final int DELEGATE_WRITE = 2;
        private static final int DELEGATE_NONE_EXT = 3;

        /** Another server may grant one to a client whose replies the Tee reads. */
        private static void skipDelegation(ByteBuf in, int type) {
            Stateid.decode(in);
            Xdr.readBoolean(in);
            if (type == DELEGATE_WRITE) {
                // Both forms of the space limit take a word and eight bytes.
                Xdr.readInt(in);
                Xdr.readLong(in);
            }
            Ace.decode(in);
        }

        private static @Nullable Integer readWhy(ByteBuf in) {
            int type = Xdr.readInt(in);
            if (type == DELEGATE_NONE) {
                return null;
            }
            if (type == DELEGATE_READ || type == DELEGATE_WRITE) {
                skipDelegation(in, type);
                return null;
            }
            if (type != DELEGATE_NONE_EXT) {
                throw new XdrException(type + " is not a type of delegation");
            }
            int why = Xdr.readInt(in);
            if (why == CONTENTION || why == RESOURCE) {
                Xdr.readBoolean(in);
            }
            return why;
        }

        static Open decode(ByteBuf in) {
            return new Open(Stateid.decode(in), ChangeInfo.decode(in), Xdr.readInt(in), Bitmap.decode(in), readWhy(in));
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
            directory.encode(out);
            attributesSet.encode(out.writeInt(flags));
            if (whyNoDelegation == null) {
                out.writeInt(DELEGATE_NONE);
                return;
            }
            out.writeInt(DELEGATE_NONE_EXT).writeInt(whyNoDelegation);
            if (whyNoDelegation == CONTENTION || whyNoDelegation == RESOURCE) {
                Xdr.writeBoolean(out, false);
            }
        }
    }

    /** The result of OPEN_DOWNGRADE, CLOSE, LOCK and LOCKU. */
    record NewStateid(Stateid stateid) implements StateResult {

        static NewStateid decode(ByteBuf in) {
            return new NewStateid(Stateid.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            stateid.encode(out);
        }
    }

    /** The lock that is in the way of a LOCK or a LOCKT. */
    record Denied(long offset, long length, LockType type, Owner owner) implements StateResult {
        @Override
        public Status4 status() {
            return Status4.DENIED;
        }

        static Denied decode(ByteBuf in) {
            return new Denied(Xdr.readLong(in), Xdr.readLong(in), LockType.decode(in), Owner.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeLong(offset);
            out.writeLong(length);
            type.encode(out);
            owner.encode(out);
        }
    }

    record TestStateid(List<Status4> statuses) implements StateResult {

        static TestStateid decode(ByteBuf in) {
            return new TestStateid(Xdr.readArray(in, Xdr.UNBOUNDED, Status4::decode));
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeArray(out, statuses, Status4::encode);
        }
    }
}
