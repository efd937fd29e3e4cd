package org.ftnfs.server.client;

import java.net.InetSocketAddress;
import java.util.List;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.rpc.RpcCall;

/** A node's connections, and the replicated rows about them. It lives as long as the store, whatever the role. */
@API(status = API.Status.INTERNAL)
public final class Clients {
    private static final long HOUSEKEEPING_PAUSE_NANOS = 1_000_000_000;

    private final LongSupplier nanoClock;
    private final ReplyCache replies;
    private final ConnectionTable connections;
    private long logicalClock;
    private boolean leading;
    private long leadingSinceNanos;
    private long nextHousekeepingNanos;

    public Clients(Store store, int cachedReplies, LongSupplier nanoClock) {
        this.nanoClock = nanoClock;
        replies = new ReplyCache(store, cachedReplies, nanoClock.getAsLong());
        connections = new ConnectionTable(store);
    }

    /** Gives the addresses of the primary's open and lately closed connections. A backup knows them too. */
    public List<InetSocketAddress> recorded() {
        return connections.recorded();
    }

    public boolean isConnected(InetSocketAddress address) {
        return connections.isOpen(address);
    }

    public Connection open(InetSocketAddress address) {
        connections.onOpen(address);
        return new Connection(address, ++logicalClock);
    }

    public void onCall(Connection connection, RpcCall call) {
        connection.onCall(call, ++logicalClock);
    }

    public void close(Connection connection) {
        long now = nanoClock.getAsLong();
        connection.close(now);
        connections.onClose(connection.address(), leading, now);
    }

    /** Gives the strategy that recognizes a resend of this call by its fingerprint. It checksums the arguments. */
    public Replay byFingerprint(Connection connection, RpcCall call) {
        return new FingerprintReplay(replies, connection, call, nanoClock);
    }

    /** Notes a call that was refused for its Kerberos context. The slots of NFSv4 recognize a resend without this. */
    public void onContextLost(Connection connection, RpcCall call) {
        NfsProcedure procedure = NfsProcedure.of(call.procedure());
        boolean isNfs3Change = call.version() == NfsProcedure.VERSION && procedure != null && procedure.isChange();
        if (call.program() != NfsProcedure.PROGRAM || isNfs3Change) {
            connection.refusedXids().add(call.xid(), nanoClock.getAsLong());
        }
    }

    /** Starts the periods for which the rows of earlier terms are kept. */
    public void onLead() {
        leading = true;
        leadingSinceNanos = nanoClock.getAsLong();
        nextHousekeepingNanos = leadingSinceNanos;
    }

    public void onStepDown() {
        leading = false;
        connections.onStepDown();
    }

    /** Tells whether {@link #housekeep} must run before the next call, mostly because a connection has no row yet. */
    public boolean isHousekeepingUrgent() {
        return connections.needsUpdate();
    }

    public boolean isHousekeepingDue() {
        return isHousekeepingUrgent() || nanoClock.getAsLong() - nextHousekeepingNanos >= 0;
    }

    /** Writes the rows of new connections, and deletes a bounded number of rows that have had their time. */
    public void housekeep(Transaction tx) {
        long now = nanoClock.getAsLong();
        connections.update(tx, leadingSinceNanos, now);
        if (now - nextHousekeepingNanos >= 0) {
            nextHousekeepingNanos = now + HOUSEKEEPING_PAUSE_NANOS;
            replies.expire(tx, leadingSinceNanos, now);
        }
    }
}
