package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Objects;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/**
 * Who a caller claims to be. Ids are unsigned. AUTH_SYS's stamp and machine name prove nothing and are not kept.
 *
 * @param principal the name that Kerberos has proven, in which case the ids are those of nobody; otherwise empty
 * @param transport what protects the connection on which the call came
 */
public record Credentials(
        int flavor, int uid, int gid, List<Integer> groups, String principal, TransportSecurity transport)
        implements Encodable {
    public static final int AUTH_NONE = 0;
    public static final int AUTH_SYS = 1;
    public static final int MAX_GROUPS = 16;
    public static final int NOBODY = 65534;
    public static final Credentials NONE = new Credentials(AUTH_NONE, NOBODY, NOBODY, List.of());
    public static final Credentials ROOT = sys(0, 0);

    @API(status = API.Status.INTERNAL)
    public static final int PROTECTION_BITS = 4;

    static final int MAX_BODY_BYTES = 400;
    private static final int MAX_MACHINE_NAME_BYTES = 255;
    static final Bytes MACHINE_NAME = Bytes.of("ftnfs");

    public Credentials(int flavor, int uid, int gid, List<Integer> groups) {
        this(flavor, uid, gid, groups, "", TransportSecurity.NONE);
    }

    /** Makes what a server's handler sees of a Kerberos call. Such credentials cannot be sent. */
    @API(status = API.Status.INTERNAL)
    public static Credentials kerberos(SecurityFlavor flavor, String principal) {
        return new Credentials(flavor.number(), NOBODY, NOBODY, List.of(), principal, TransportSecurity.NONE);
    }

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

    @API(status = API.Status.INTERNAL)
    public Credentials over(TransportSecurity connection) {
        return connection == transport ? this : new Credentials(flavor, uid, gid, groups, principal, connection);
    }

    @API(status = API.Status.INTERNAL)
    public SecurityFlavor securityFlavor() {
        return Objects.requireNonNullElse(SecurityFlavor.ofNumber(flavor), SecurityFlavor.NONE);
    }

    @API(status = API.Status.INTERNAL)
    public boolean isKerberos() {
        return !principal.isEmpty();
    }

    /** Gives a number that tells callers of one flavor apart: the uid, or a checksum of the principal. */
    @API(status = API.Status.INTERNAL)
    public int userTag() {
        if (!isKerberos()) {
            return uid;
        }
        CRC32C checksum = new CRC32C();
        checksum.update(principal.getBytes(StandardCharsets.UTF_8));
        return (int) checksum.getValue();
    }

    /**
     * Gives a number of {@link #PROTECTION_BITS} bits for the Kerberos service and the transport, which is zero for a
     * call with neither. A stored reply keeps it, so that no less protected call is given that reply.
     */
    @API(status = API.Status.INTERNAL)
    public int protectionTag() {
        int ofTransport =
                switch (transport) {
                    case NONE -> 0;
                    case TLS -> 1;
                    case MTLS -> 2;
                };
        return ofTransport << 2 | securityFlavor().service();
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
