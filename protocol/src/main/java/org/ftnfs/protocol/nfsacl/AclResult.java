package org.ftnfs.protocol.nfsacl;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** The result of an {@link AclCall}. Only a GETACL that has succeeded has lists. */
@API(status = API.Status.INTERNAL)
public record AclResult(
        NfsStatus status,
        @Nullable Attributes attributes,
        @Nullable AclLists lists) implements Encodable {
    @Override
    public void encode(ByteBuf out) {
        out.writeInt(status.code());
        Xdr.writeOptional(out, attributes);
        if (lists != null) {
            lists.encode(out);
        }
    }
}
