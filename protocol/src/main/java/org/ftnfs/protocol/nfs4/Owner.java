package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code state_owner4}: who holds an open or a lock. */
@API(status = API.Status.INTERNAL)
public record Owner(long clientId, Bytes name) implements Encodable {

    public static Owner decode(ByteBuf in) {
        return new Owner(Xdr.readLong(in), Xdr.readBytes(in, Nfs4.MAX_OPAQUE_BYTES));
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeLong(clientId);
        Xdr.writeBytes(out, name);
    }
}
