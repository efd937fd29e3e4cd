package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code sessionid4}. */
@API(status = API.Status.INTERNAL)
public record SessionId(long high, long low) implements Encodable {

    public static SessionId decode(ByteBuf in) {
        return new SessionId(Xdr.readLong(in), Xdr.readLong(in));
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeLong(high);
        out.writeLong(low);
    }
}
