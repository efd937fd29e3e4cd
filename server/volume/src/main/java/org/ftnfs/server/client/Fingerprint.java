package org.ftnfs.server.client;

import java.net.InetAddress;
import java.nio.ByteBuffer;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcCall;
import org.jspecify.annotations.Nullable;

/**
 * What a call and its retransmission have in common. The checksum covers all of the plain arguments.
 *
 * @param form the length of the arguments, with the call's {@link Credentials#protectionTag} in the top bits
 */
record Fingerprint(InetAddress host, int user, int xid, int program, int procedure, int form, int checksum) {
    static final int NUMBER_BYTES = 6 * Integer.BYTES;

    static Fingerprint of(InetAddress host, RpcCall call) {
        return new Fingerprint(
                host,
                call.credentials().userTag(),
                call.xid(),
                call.program(),
                call.procedure(),
                call.argumentBytes()
                        | call.credentials().protectionTag() << (Integer.SIZE - Credentials.PROTECTION_BITS),
                call.argumentChecksum(Integer.MAX_VALUE));
    }

    static Fingerprint decode(InetAddress host, ByteBuffer in) {
        return new Fingerprint(host, in.getInt(), in.getInt(), in.getInt(), in.getInt(), in.getInt(), in.getInt());
    }

    Fingerprint withXid(int other) {
        return new Fingerprint(host, user, other, program, procedure, form, checksum);
    }

    /** Leaves out the host, which the row holds as part of the address. */
    void encode(ByteBuffer out) {
        out.putInt(user)
                .putInt(xid)
                .putInt(program)
                .putInt(procedure)
                .putInt(form)
                .putInt(checksum);
    }

    // The generated methods are slow until they are compiled, and a node indexes all stored replies as it starts.
    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Fingerprint that
                && xid == that.xid
                && checksum == that.checksum
                && form == that.form
                && procedure == that.procedure
                && program == that.program
                && user == that.user
                && host.equals(that.host);
    }

    @Override
    public int hashCode() {
        return (host.hashCode() * 31 + xid) * 31 + checksum;
    }
}
