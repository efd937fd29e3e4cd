package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** A received reply. It holds an error, or else a buffer whose reader index is at the encoded result. */
public record RpcReply(int xid, @Nullable RpcError error, ByteBuf result) {
    private static final int REPLY = 1;
    private static final int ACCEPTED = 0;
    private static final int DENIED = 1;
    private static final int SUCCESS = 0;

    public static RpcReply decode(ByteBuf record) {
        int xid = Xdr.readInt(record);
        if (Xdr.readInt(record) != REPLY) {
            throw new XdrException("the message is not a reply");
        }
        boolean accepted = !Xdr.readBoolean(record);
        if (accepted) {
            Xdr.readInt(record);
            Xdr.skipOpaque(record, Credentials.MAX_BODY_BYTES);
        }
        int code = Xdr.readInt(record);
        return new RpcReply(xid, accepted && code == SUCCESS ? null : RpcError.decode(accepted, code, record), record);
    }

    /** Tells whether a record that has not been read yet claims to be a reply. */
    static boolean isReply(ByteBuf record) {
        return record.isReadable(2 * Integer.BYTES) && record.getInt(record.readerIndex() + Integer.BYTES) == REPLY;
    }

    /** Appends everything that comes before a result, without a record mark. */
    public static void encodeSuccessHeader(ByteBuf out, int xid) {
        encodeSuccessHeader(out, xid, Credentials.NONE);
    }

    static void encodeSuccessHeader(ByteBuf out, int xid, Encodable verifier) {
        out.writeInt(xid).writeInt(REPLY).writeInt(ACCEPTED);
        verifier.encode(out);
        out.writeInt(SUCCESS);
    }

    /** Appends a whole error reply, without a record mark. */
    public static void encodeError(ByteBuf out, int xid, RpcError error) {
        encodeError(out, xid, error, Credentials.NONE);
    }

    static void encodeError(ByteBuf out, int xid, RpcError error, Encodable verifier) {
        out.writeInt(xid).writeInt(REPLY).writeInt(error.kind().accepted ? ACCEPTED : DENIED);
        if (error.kind().accepted) {
            verifier.encode(out);
        }
        error.encode(out);
    }
}
