package org.ftnfs.server.call;

import java.net.InetSocketAddress;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.rpc.RpcCall;

/** One connection, open or closed. Its moments are ticks of a logical clock that all connections share. */
final class Client {
    final InetSocketAddress address;
    final long openedAt;
    long lastCallAt;
    long calls;
    boolean closed;
    long closedAtNanos;

    /** The xid of its first call. */
    private int firstXid;

    /** Its calls so far are a NULL and then an FSINFO with the next xid, or the start of that. */
    private boolean beganWithMount;

    Client(InetSocketAddress address, long openedAt) {
        this.address = address;
        this.openedAt = openedAt;
    }

    void count(RpcCall call) {
        calls++;
        if (calls == 1) {
            firstXid = call.xid();
            beganWithMount = is(call, NfsProcedure.NULL);
        } else if (calls == 2) {
            beganWithMount &= is(call, NfsProcedure.FSINFO) && call.xid() == firstXid + 1;
        }
    }

    /**
     * Whether the client first sent this xid on this connection. A mount awaits the reply to its NULL before it sends
     * its FSINFO, so the two are never resent together, and whatever it numbers after them is new as well.
     */
    boolean introduced(int xid) {
        return beganWithMount && xid - firstXid > 0;
    }

    private static boolean is(RpcCall call, NfsProcedure procedure) {
        return call.program() == NfsProcedure.PROGRAM && call.procedure() == procedure.number();
    }

    /**
     * Whether the two may be one client before and after it reconnected. Linux keeps its port, and libnfs does not; but
     * a connection that speaks after another has opened is not its predecessor.
     */
    boolean mayBeSameAs(Client other) {
        return address.getPort() == other.address.getPort()
                || (openedAt < other.openedAt ? lastCallAt < other.openedAt : other.lastCallAt < openedAt);
    }
}
