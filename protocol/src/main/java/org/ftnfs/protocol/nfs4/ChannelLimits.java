package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code channel_attrs4}, without its RDMA field. All numbers are unsigned. */
@API(status = API.Status.INTERNAL)
public record ChannelLimits(
        int headerPadBytes,
        int maxRequestBytes,
        int maxReplyBytes,
        int maxCachedReplyBytes,
        int maxOperations,
        int maxRequests)
        implements Encodable {

    public static ChannelLimits decode(ByteBuf in) {
        ChannelLimits limits = new ChannelLimits(
                Xdr.readInt(in), Xdr.readInt(in), Xdr.readInt(in), Xdr.readInt(in), Xdr.readInt(in), Xdr.readInt(in));
        Xdr.readInts(in, 1);
        return limits;
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeInt(headerPadBytes).writeInt(maxRequestBytes).writeInt(maxReplyBytes);
        out.writeInt(maxCachedReplyBytes)
                .writeInt(maxOperations)
                .writeInt(maxRequests)
                .writeInt(0);
    }
}
