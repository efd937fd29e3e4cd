package org.ftnfs.server.client;

import java.net.InetAddress;
import java.nio.ByteBuffer;
import org.ftnfs.protocol.rpc.RpcCall;
import org.jspecify.annotations.Nullable;

/** What a call and its retransmission have in common. The checksum covers all of the arguments. */
record Fingerprint(InetAddress host, int uid, int xid, int program, int procedure, int argumentBytes, int checksum) {
    static final int NUMBER_BYTES = 6 * Integer.BYTES;

    static Fingerprint of(InetAddress host, RpcCall call) {
        return new Fingerprint(
                host,
                call.credentials().uid(),
                call.xid(),
                call.program(),
                call.procedure(),
                call.argumentBytes(),
                call.argumentChecksum(Integer.MAX_VALUE));
    }

    static Fingerprint decode(InetAddress host, ByteBuffer in) {
        return new Fingerprint(host, in.getInt(), in.getInt(), in.getInt(), in.getInt(), in.getInt(), in.getInt());
    }

    /** Leaves out the host, which the row holds as part of the address. */
    void encode(ByteBuffer out) {
        out.putInt(uid)
                .putInt(xid)
                .putInt(program)
                .putInt(procedure)
                .putInt(argumentBytes)
                .putInt(checksum);
    }

    // The generated methods are slow until they are compiled, and a node indexes all stored replies as it starts.
    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Fingerprint that
                && xid == that.xid
                && checksum == that.checksum
                && argumentBytes == that.argumentBytes
                && procedure == that.procedure
                && program == that.program
                && uid == that.uid
                && host.equals(that.host);
    }

    @Override
    public int hashCode() {
        return (host.hashCode() * 31 + xid) * 31 + checksum;
    }
}
