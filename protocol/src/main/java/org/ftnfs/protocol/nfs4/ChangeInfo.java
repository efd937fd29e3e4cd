package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code change_info4}: a file's change attribute just before and just after an operation. */
@API(status = API.Status.INTERNAL)
public record ChangeInfo(boolean atomic, long before, long after) implements Encodable {

    public static ChangeInfo decode(ByteBuf in) {
        return new ChangeInfo(Xdr.readBoolean(in), Xdr.readLong(in), Xdr.readLong(in));
    }

    @Override
    public void encode(ByteBuf out) {
        Xdr.writeBoolean(out, atomic);
        out.writeLong(before);
        out.writeLong(after);
    }
}
