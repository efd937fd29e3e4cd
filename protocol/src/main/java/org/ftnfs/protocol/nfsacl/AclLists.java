package org.ftnfs.protocol.nfsacl;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code secattr}: a file's two ACLs. The mask tells which parts are meant, so a count may come without its list. */
@API(status = API.Status.INTERNAL)
public record AclLists(int mask, int accessCount, List<AclEntry> access, int defaultCount, List<AclEntry> defaults)
        implements Encodable {
    public static final int ACCESS = 0x1;
    public static final int ACCESS_COUNT = 0x2;
    public static final int DEFAULT = 0x4;
    public static final int DEFAULT_COUNT = 0x8;
    public static final int ALL = ACCESS | ACCESS_COUNT | DEFAULT | DEFAULT_COUNT;
    public static final int MAX_ENTRIES = 1024;

    public static AclLists of(List<AclEntry> access, List<AclEntry> defaults) {
        return new AclLists(ACCESS | DEFAULT, access.size(), access, defaults.size(), defaults);
    }

    static AclLists decode(ByteBuf in) {
        return new AclLists(
                Xdr.readInt(in),
                Xdr.readInt(in),
                Xdr.readArray(in, MAX_ENTRIES, AclEntry::decode),
                Xdr.readInt(in),
                Xdr.readArray(in, MAX_ENTRIES, AclEntry::decode));
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeInt(mask).writeInt(accessCount);
        Xdr.writeArray(out, access, AclEntry::encode);
        out.writeInt(defaultCount);
        Xdr.writeArray(out, defaults, AclEntry::encode);
    }
}
