package org.ftnfs.server.client;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.rpc.SenderTag;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.client.ReplyIndex.Entry;
import org.ftnfs.server.table.Table;
import org.jspecify.annotations.Nullable;

/**
 * The replies to changes, for protocols whose resent calls can be recognized only by their {@link Fingerprint}. Each
 * reply is a row in one of a bounded number of slots, and the transaction of its change writes it. This class decides
 * which reply answers a resend, and which one gives up its slot.
 */
final class ReplyCache {
    private static final int MAX_PER_ACCOUNT = 1024;

    /** Linux gives a connection up after 180 s. */
    private static final long KEEP_CLOSED_NANOS = 300_000_000_000L;

    /** The server holds this many calls for a connection, so a reset can lose this many replies at once. */
    private static final int OPEN_ACCOUNT_FLOOR = 256;

    private static final int MAX_SEARCH = 64;

    private final Store store;
    private final int capacity;
    private final Table<StoredReply> table;
    private final ReplyIndex index;
    private final ByteBuf scratch = Unpooled.buffer();

    ReplyCache(Store store, int capacity, long nowNanos) {
        this.store = store;
        this.capacity = capacity;
        table = new Table<>(store, StoredReply.CODEC);
        index = new ReplyIndex(() -> store.position().sequence(), nowNanos);
        table.addIndex(index);
    }

    /** Gives the first reply if the call is a resend. A reply to the same port is best, and then the newest. */
    @Nullable
    Encodable find(Fingerprint call, int sender, Connection from, long nowNanos) {
        return find(call, sender, from, true, nowNanos);
    }

    /** Leaves out the replies that were sent on this connection, which cannot have been lost while it is open. */
    @Nullable
    Encodable findOfOtherConnection(Fingerprint call, int sender, Connection from, long nowNanos) {
        return find(call, sender, from, false, nowNanos);
    }

    private @Nullable Encodable find(Fingerprint call, int sender, Connection from, boolean orOwn, long nowNanos) {
        Entry found = null;
        for (Entry entry : index.withFingerprint(call)) {
            if (mayAnswer(entry, call, sender, from)
                    && (orOwn || !entry.connection.equals(from))
                    && (found == null || isBetter(entry, found, from))) {
                found = entry;
            }
        }
        if (found == null) {
            return null;
        }
        // This reply may be lost too, so the connection's replies are kept for another full period.
        found.connection.onResend(nowNanos);
        return found.row.result();
    }

    /** Adds the reply to the transaction, which may hold only one, and gives it in its encoded form. */
    Encodable record(Transaction tx, Fingerprint call, int sender, Connection from, Encodable result) {
        result.encode(scratch.clear());
        long mark = ReplyMark.of(store.position().sequence() + 1, sender);
        StoredReply row = StoredReply.of(chooseSlot(from.accountFor(call)), mark, from.address(), call, scratch);
        table.put(tx, row);
        index.expect(row, from);
        return row.result();
    }

    /** Deletes a bounded number of the replies that no client will ask for again. */
    void expire(Transaction tx, long leadingSinceNanos, long nowNanos) {
        // No client could resend to this node before it led, however long ago its connection closed.
        if (nowNanos - leadingSinceNanos <= KEEP_CLOSED_NANOS) {
            return;
        }
        index.accounts().stream()
                .filter(account -> hasExpired(account.connection, nowNanos))
                .flatMap(ReplyAccount::entries)
                .limit(MAX_PER_ACCOUNT)
                .forEach(entry -> table.delete(tx, entry.row));
    }

    private static boolean hasExpired(Connection connection, long nowNanos) {
        return connection.isClosed() && nowNanos - connection.lastUseNanos() > KEEP_CLOSED_NANOS;
    }

    private static boolean mayAnswer(Entry entry, Fingerprint call, int sender, Connection from) {
        return SenderTag.mayBeSame(entry.sender, sender)
                && (entry.connection.equals(from) || !from.introduced(call.xid()))
                && entry.connection.mayBeSameAs(from);
    }

    private static boolean isBetter(Entry one, Entry other, Connection from) {
        boolean samePort = one.connection.address().equals(from.address());
        return samePort == other.connection.address().equals(from.address()) ? one.compareTo(other) > 0 : samePort;
    }

    /**
     * When all slots are taken, only an account with at least an even share loses one. Many closed connections make
     * that share tiny, so open ones are spared up to a floor while there is another choice.
     */
    private int chooseSlot(ReplyAccount own) {
        if (own.size() < MAX_PER_ACCOUNT && table.size() < capacity) {
            return index.freeSlot();
        }
        AccountRing accounts = index.accounts();
        int share = table.size() / accounts.size();
        int floor = Math.max(share, Math.min(OPEN_ACCOUNT_FLOOR, capacity / 4));
        if (own.size() >= Math.min(floor, MAX_PER_ACCOUNT)) {
            return own.oldest().row.slot;
        }
        for (int tries = 0; ; tries++) {
            ReplyAccount candidate = accounts.front();
            if (candidate.size() >= (candidate.connection.isClosed() || tries >= MAX_SEARCH ? share : floor)) {
                return candidate.oldest().row.slot;
            }
            // The account moves to the back, so that the next search does not pass it again.
            accounts.rotate();
        }
    }
}
