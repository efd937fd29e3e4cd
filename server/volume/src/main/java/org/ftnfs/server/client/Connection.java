package org.ftnfs.server.client;

import java.net.InetSocketAddress;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.rpc.RpcCall;
import org.jspecify.annotations.Nullable;

/** A client's connection, open or closed. Its moments are ticks of a logical clock that all connections share. */
@API(status = API.Status.INTERNAL)
public final class Connection {
    /** The logical clock starts after this moment. */
    private static final long BEFORE_START = 0;

    private final InetSocketAddress address;
    private final long openedAt;

    /** The replies to WRITEs are counted apart, so that a stream of them cannot evict the reply to a REMOVE. */
    private final ReplyAccount writes = new ReplyAccount(this);

    private final ReplyAccount otherChanges = new ReplyAccount(this);
    private @Nullable RefusedXids refusedXids;
    private long lastCallAt;
    private long calls;
    private boolean closed;

    /** A closed connection's replies are kept for a while after this, which is its close or its last resent call. */
    private long lastUseNanos;

    private int firstXid;

    /** Its calls so far are a NULL and then an FSINFO with the next xid, or the start of that. */
    private boolean beganWithMount;

    Connection(InetSocketAddress address, long openedAt) {
        this.address = address;
        this.openedAt = openedAt;
    }

    /** Makes a stand-in for the connections from this address that another process served. */
    static Connection inherited(InetSocketAddress address, long nowNanos) {
        Connection connection = new Connection(address, BEFORE_START);
        connection.close(nowNanos);
        return connection;
    }

    public InetSocketAddress address() {
        return address;
    }

    public long calls() {
        return calls;
    }

    public boolean isClosed() {
        return closed;
    }

    boolean isInherited() {
        return openedAt == BEFORE_START;
    }

    ReplyAccount accountFor(Fingerprint call) {
        boolean isWrite = call.program() == NfsProcedure.PROGRAM && call.procedure() == NfsProcedure.WRITE.number();
        return isWrite ? writes : otherChanges;
    }

    RefusedXids refusedXids() {
        if (refusedXids == null) {
            refusedXids = new RefusedXids();
        }
        return refusedXids;
    }

    boolean hasReplies() {
        return writes.size() + otherChanges.size() > 0;
    }

    void close(long nowNanos) {
        closed = true;
        refusedXids = null;
        lastUseNanos = nowNanos;
    }

    void onResend(long nowNanos) {
        lastUseNanos = nowNanos;
    }

    long lastUseNanos() {
        return lastUseNanos;
    }

    void onCall(RpcCall call, long moment) {
        // A call that lay unread while the server was busy does not show that its client still uses the connection.
        if (!call.wasHeldBack()) {
            lastCallAt = moment;
        }
        calls++;
        if (calls == 1) {
            firstXid = call.xid();
            beganWithMount = is(call, NfsProcedure.NULL);
        } else if (calls == 2) {
            beganWithMount &= is(call, NfsProcedure.FSINFO) && call.xid() == firstXid + 1;
        }
    }

    /**
     * Tells whether the client first sent this xid on this connection. A mount awaits the reply to its NULL before it
     * sends its FSINFO, so the two are never resent together, and whatever it numbers after them is new as well.
     */
    boolean introduced(int xid) {
        return beganWithMount && xid - firstXid > 0;
    }

    /**
     * Tells whether the two may be one client before and after it reconnected. Linux keeps its port, and libnfs does
     * not; but a connection that speaks after another has opened is not its predecessor.
     */
    boolean mayBeSameAs(Connection other) {
        return address.getPort() == other.address.getPort()
                || (openedAt < other.openedAt ? lastCallAt < other.openedAt : other.lastCallAt < openedAt);
    }

    private static boolean is(RpcCall call, NfsProcedure procedure) {
        return call.program() == NfsProcedure.PROGRAM && call.procedure() == procedure.number();
    }
}
