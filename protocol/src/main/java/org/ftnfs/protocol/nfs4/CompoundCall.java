package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/**
 * {@code COMPOUND4args}. There are fewer operations than {@code declaredCount} if decoding stopped at an {@link
 * Op.Refused} or at {@link Nfs4#MAX_OPERATIONS}, and none if the minor version is not 1 or 2.
 */
@API(status = API.Status.INTERNAL)
public record CompoundCall(Bytes tag, int minorVersion, List<Op> ops, int declaredCount) implements Request {
    private static final int XATTR_REPLY_BYTES = 64 << 10;

    public static CompoundCall of(int minorVersion, List<? extends Op> ops) {
        return new CompoundCall(Bytes.EMPTY, minorVersion, List.copyOf(ops), ops.size());
    }

    /** Tells whether the call is a COMPOUND. */
    public static boolean isIn(RpcCall call) {
        return call.program() == Nfs4.PROGRAM && call.version() == Nfs4.VERSION && call.procedure() == Nfs4.COMPOUND;
    }

    /** Gives what {@link #decode} does, but decodes each call only once. */
    public static CompoundCall of(RpcCall call) {
        return call.decodeOnce(CompoundCall.class, CompoundCall::decode);
    }

    /** Throws {@link XdrException} only if the header is malformed. A count above 2^31 is read as the largest. */
    public static CompoundCall decode(ByteBuf in) {
        Bytes tag = Xdr.readBytes(in, Nfs4.MAX_OPAQUE_BYTES);
        int minorVersion = Xdr.readInt(in);
        int count = (int) Math.min(Integer.toUnsignedLong(Xdr.readInt(in)), Integer.MAX_VALUE);
        List<Op> ops = new ArrayList<>();
        boolean goesOn = minorVersion == 1 || minorVersion == 2;
        while (goesOn && ops.size() < Math.min(count, Nfs4.MAX_OPERATIONS)) {
            Op op = decodeOp(in, minorVersion);
            ops.add(op);
            goesOn = !(op instanceof Op.Refused);
        }
        return new CompoundCall(tag, minorVersion, ops, count);
    }

    /** Gives the operation that the call is made for. The others only find its file or ask for attributes. */
    public OpCode purpose() {
        OpCode purpose = OpCode.ILLEGAL;
        int weight = -1;
        for (Op op : ops) {
            int next =
                    switch (op.code()) {
                        case SEQUENCE -> 0;
                        case PUTFH, PUTROOTFH, PUTPUBFH, SAVEFH, RESTOREFH, GETFH -> 1;
                        case GETATTR -> 2;
                        case ACCESS, LOOKUP, LOOKUPP -> 3;
                        default -> 4;
                    };
            if (next > weight) {
                weight = next;
                purpose = op.code();
            }
        }
        return purpose;
    }

    /** Gives the bytes of file data, entries and attribute values that the operations may return. */
    public long expectedReplyBytes() {
        long bytes = 0;
        for (Op op : ops) {
            if (op instanceof DataOp.Read read) {
                bytes += Integer.toUnsignedLong(read.count());
            } else if (op instanceof DataOp.ReadPlus read) {
                bytes += Integer.toUnsignedLong(read.count());
            } else if (op instanceof NameOp.ReadDir list) {
                bytes += Integer.toUnsignedLong(list.maxBytes());
            } else if (op instanceof XattrOp.GetXattr || op instanceof XattrOp.ListXattrs) {
                bytes += XATTR_REPLY_BYTES;
            }
        }
        return bytes;
    }

    @Override
    public int program() {
        return Nfs4.PROGRAM;
    }

    @Override
    public int version() {
        return Nfs4.VERSION;
    }

    @Override
    public int procedureNumber() {
        return Nfs4.COMPOUND;
    }

    @Override
    public void encode(ByteBuf out) {
        Xdr.writeBytes(out, tag);
        out.writeInt(minorVersion).writeInt(declaredCount);
        for (Op op : ops) {
            op.encode(out.writeInt(op.code().code()));
        }
    }

    private static Op decodeOp(ByteBuf in, int minorVersion) {
        OpCode code = OpCode.ILLEGAL;
        try {
            OpCode named = OpCode.of(Xdr.readInt(in));
            code = named.minorVersion() <= minorVersion ? named : OpCode.ILLEGAL;
            return Decoders.arguments(code, in);
        } catch (XdrException e) {
            return new Op.Refused(code, Status4.BADXDR);
        }
    }
}
