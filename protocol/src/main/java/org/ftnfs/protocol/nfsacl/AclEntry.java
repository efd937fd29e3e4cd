package org.ftnfs.protocol.nfsacl;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code aclent}. The rights are those of one class of a mode. */
@API(status = API.Status.INTERNAL)
public record AclEntry(int type, int id, int rights) implements Encodable {
    public static final int OWNER = 0x01;
    public static final int USER = 0x02;
    public static final int OWNING_GROUP = 0x04;
    public static final int GROUP = 0x08;
    public static final int MASK = 0x10;
    public static final int OTHERS = 0x20;

    /** The types of a default ACL's entries have this bit too. */
    public static final int DEFAULT = 0x1000;

    static AclEntry decode(ByteBuf in) {
        return new AclEntry(Xdr.readInt(in), Xdr.readInt(in), Xdr.readInt(in));
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeInt(type).writeInt(id).writeInt(rights);
    }
}
