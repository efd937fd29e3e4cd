package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/** Who a caller claims to be. Ids are unsigned. AUTH_SYS's stamp and machine name prove nothing and are not kept. */
public record Credentials(int flavor, int uid, int gid, List<Integer> groups) implements Encodable {
    public static final int AUTH_NONE = 0;
    public static final int AUTH_SYS = 1;
    public static final int MAX_GROUPS = 16;
    public static final int NOBODY = 65534;
    public static final Credentials NONE = new Credentials(AUTH_NONE, NOBODY, NOBODY, List.of());
    public static final Credentials ROOT = sys(0, 0);

    static final int MAX_BODY_BYTES = 400;
    private static final int MAX_MACHINE_NAME_BYTES = 255;
    static final Bytes MACHINE_NAME = Bytes.of("ftnfs");

    public static Credentials sys(int uid, int gid, Integer... groups) {
        return new Credentials(AUTH_SYS, uid, gid, List.of(groups));
    }

    /** Throws {@link XdrException} if they are malformed, or of a flavor other than AUTH_NONE and AUTH_SYS. */
    static Credentials decode(ByteBuf in) {
        int flavor = Xdr.readInt(in);
        ByteBuf body = Xdr.readSlice(in, MAX_BODY_BYTES);
        if (flavor == AUTH_NONE) {
            return NONE;
        }
        if (flavor != AUTH_SYS) {
            throw new XdrException("authentication flavor " + flavor + " is not supported");
        }
        Xdr.readInt(body);
        Xdr.skipOpaque(body, MAX_MACHINE_NAME_BYTES);
        return new Credentials(AUTH_SYS, Xdr.readInt(body), Xdr.readInt(body), Xdr.readInts(body, MAX_GROUPS));
    }

    /** Returns an encoding of these credentials that names another machine. A server's reply cache compares names. */
    @API(status = API.Status.INTERNAL)
    public Encodable withMachineName(String name) {
        Bytes machineName = Bytes.of(name);
        return out -> encode(out, machineName);
    }

    @Override
    public void encode(ByteBuf out) {
        encode(out, MACHINE_NAME);
    }

    /** The stamp is always 0, so that a resend has the same bytes as the first attempt. */
    private void encode(ByteBuf out, Bytes machineName) {
        out.writeInt(flavor).writeInt(0);
        if (flavor == AUTH_SYS) {
            int start = out.writerIndex();
            out.writeInt(0);
            Xdr.writeBytes(out, machineName);
            out.writeInt(uid).writeInt(gid);
            Xdr.writeInts(out, groups);
            out.setInt(start - Integer.BYTES, out.writerIndex() - start);
        }
    }
}
