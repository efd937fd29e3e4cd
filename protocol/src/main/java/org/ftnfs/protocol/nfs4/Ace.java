package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code nfsace4}, one entry of the attribute {@code acl} (RFC 8881, section 6.2.1). */
@API(status = API.Status.INTERNAL)
public record Ace(int type, int flags, int mask, Bytes who) implements Encodable {
    public static final int ALLOW = 0;
    public static final int DENY = 1;

    public static final int FILE_INHERIT = 0x01;
    public static final int DIRECTORY_INHERIT = 0x02;
    public static final int INHERIT_ONLY = 0x08;
    public static final int IDENTIFIER_GROUP = 0x40;

    public static final int READ_DATA = 0x01;
    public static final int WRITE_DATA = 0x02;
    public static final int APPEND_DATA = 0x04;
    public static final int EXECUTE = 0x20;
    public static final int DELETE_CHILD = 0x40;
    public static final int READ_ATTRIBUTES = 0x80;
    public static final int WRITE_ATTRIBUTES = 0x100;
    public static final int READ_ACL = 0x2_0000;
    public static final int WRITE_ACL = 0x4_0000;
    public static final int SYNCHRONIZE = 0x10_0000;

    public static final Bytes OWNER = Bytes.of("OWNER@");
    public static final Bytes GROUP = Bytes.of("GROUP@");
    public static final Bytes EVERYONE = Bytes.of("EVERYONE@");

    /** The size of the message bounds the list. */
    public static List<Ace> decodeAll(ByteBuf in) {
        return Xdr.readArray(in, Xdr.UNBOUNDED, Ace::decode);
    }

    public static Encodable encodeAll(List<Ace> aces) {
        return out -> Xdr.writeArray(out, aces, Ace::encode);
    }

    static Ace decode(ByteBuf in) {
        return new Ace(Xdr.readInt(in), Xdr.readInt(in), Xdr.readInt(in), Xdr.readBytes(in, Xdr.UNBOUNDED));
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeInt(type).writeInt(flags).writeInt(mask);
        Xdr.writeBytes(out, who);
    }
}
