package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.util.function.Function;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;

/** Turns calls into records, and replies into results, for every {@link RpcChannel}. */
final class ClientCodec {
    private ClientCodec() {}

    /** Writes the call into an empty buffer as a record of one fragment, with its mark. */
    static void encodeCall(ByteBuf out, int xid, Encodable credentials, Request request) {
        RpcCall.encodeHeader(out.writeInt(0), xid, credentials, request);
        request.encode(out);
        out.setInt(0, RecordReader.LAST_FRAGMENT | (out.readableBytes() - Integer.BYTES));
    }

    static <T> T decodeResult(RpcReply reply, Function<ByteBuf, T> decoder) throws IOException {
        RpcError error = reply.error();
        if (error != null) {
            throw new RpcException(reply.xid(), error);
        }
        try {
            return decoder.apply(reply.result());
        } catch (XdrException e) {
            throw new IOException("the result is malformed: " + e.getMessage(), e);
        }
    }

    /** Describes a stream that cannot be cut into replies. The connection is of no further use. */
    static IOException notRpc(Throwable cause) {
        return new IOException("the reply is not RPC: " + cause.getMessage(), cause);
    }
}
