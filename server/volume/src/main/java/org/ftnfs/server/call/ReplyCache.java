package org.ftnfs.server.call;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.rpc.SenderTag;
import org.ftnfs.protocol.xdr.Encodable;
import org.jspecify.annotations.Nullable;

/**
 * The replies to changes. Each is a row of the volume, written by the transaction of its change; this is the primary's
 * index of those rows. A row holds a {@link ReplyMark}, the client's address, the fingerprint and the result.
 */
final class ReplyCache {
    /** Linux gives a connection up after 180 s. */
    private static final long KEEP_CLOSED_NANOS = 300_000_000_000L;

    private static final int MAX_PER_CLIENT = 1024;

    /** As many calls as the server holds for a connection, and so as many replies as a reset can lose at once. */
    private static final int OPEN_CLIENT_FLOOR = 256;

    private static final int MAX_SEARCH = 64;
    private static final int PREPARATION_STEPS = 16;

    /** A client's WRITEs are counted apart, so that a stream of them cannot evict the reply to its REMOVE. */
    private record Account(Client client, boolean ofWrites) {
        static Account of(Client client, Fingerprint call) {
            boolean isWrite = call.program() == NfsProcedure.PROGRAM && call.procedure() == NfsProcedure.WRITE.number();
            return new Account(client, isWrite);
        }

        // Written out for the same reason as in Fingerprint.
        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Account that && client.equals(that.client) && ofWrites == that.ofWrites;
        }

        @Override
        public int hashCode() {
            return client.hashCode() + (ofWrites ? 1 : 0);
        }
    }

    static final class Entry {
        final Fingerprint call;
        final Client client;
        final int sender;
        final int slot;
        final int resultOffset;

        /** An older entry with the same fingerprint, from another connection or process. */
        @Nullable
        Entry twin;

        /** The entry whose twin this is. */
        @Nullable
        Entry newerTwin;

        Entry(Fingerprint call, Client client, int sender, int slot, int resultOffset) {
            this.sender = sender;
            this.call = call;
            this.client = client;
            this.slot = slot;
            this.resultOffset = resultOffset;
        }
    }

    private final Store store;
    private final int capacity;
    private final Map<Fingerprint, Entry> newest = new HashMap<>();

    /** Each account's entries, oldest first. No queue is empty. */
    private final Map<Account, ArrayDeque<Entry>> byAccount = new LinkedHashMap<>();

    private final BitSet usedSlots = new BitSet();
    private final ByteBuf scratch = Unpooled.buffer();
    private @Nullable ReplyAdoption adoption;
    private int size;

    /** No slot below this is free. */
    private int lowestFreeSlot;

    ReplyCache(Store store, int capacity) {
        this.store = store;
        this.capacity = capacity;
    }

    /** Does a part of {@link #rebuild} ahead of time, or less if it must yield. True if little is left. */
    boolean prepare(BooleanSupplier mustYield) {
        return currentAdoption().advance(1 + capacity / PREPARATION_STEPS, mustYield);
    }

    void abandonPreparation() {
        if (adoption != null) {
            clear();
        }
    }

    /** Indexes the rows that another node, or an earlier run, wrote. Their connections count as closed just now. */
    void rebuild(long nowNanos) {
        currentAdoption().finish(nowNanos);
        adoption = null;
    }

    private ReplyAdoption currentAdoption() {
        if (adoption == null || adoption.isOutdated()) {
            clear();
            adoption = new ReplyAdoption(store, this);
        }
        return adoption;
    }

    void clear() {
        if (adoption != null) {
            adoption.close();
        }
        adoption = null;
        newest.clear();
        byAccount.clear();
        usedSlots.clear();
        size = 0;
        lowestFreeSlot = 0;
    }

    /** The first reply, if the call is a repeat. */
    @Nullable
    Encodable find(Fingerprint call, int sender, Client client, long nowNanos) {
        Entry found = null;
        for (Entry entry = newest.get(call); entry != null; entry = entry.twin) {
            if (!SenderTag.mayBeSame(entry.sender, sender)
                    || (client.introduced(call.xid()) && !entry.client.equals(client))) {
                continue;
            }
            boolean samePort = entry.client.address.equals(client.address);
            if (samePort || (found == null && entry.client.mayBeSameAs(client))) {
                found = entry;
            }
            if (samePort) {
                break;
            }
        }
        if (found == null) {
            return null;
        }
        // This reply may be lost too.
        found.client.closedAtNanos = nowNanos;
        byte[] row = Objects.requireNonNull(store.resident(Key.Type.REPLY).get(keyOf(found.slot)));
        return resultIn(row, found.resultOffset);
    }

    /** Adds the reply to a transaction that is about to be submitted, and gives it in its encoded form. */
    Encodable remember(Transaction tx, Fingerprint call, int sender, Client client, Encodable result) {
        byte[] address = Endpoints.encode(client.address);
        int resultOffset = Long.BYTES + address.length + Fingerprint.NUMBER_BYTES;
        result.encode(scratch.clear());
        ByteBuffer row = ByteBuffer.allocate(resultOffset + scratch.readableBytes());
        call.encode(row.putLong(ReplyMark.of(store.position().sequence() + 1, sender))
                .put(address));
        scratch.readBytes(row.array(), resultOffset, scratch.readableBytes());
        Entry entry = new Entry(call, client, sender, takeSlot(Account.of(client, call)), resultOffset);
        add(entry);
        tx.put(keyOf(entry.slot), row.array());
        return resultIn(row.array(), resultOffset);
    }

    /** Deletes about one client's share of the replies that no client will ask for again. */
    void expire(Transaction tx, long nowNanos) {
        int deleted = 0;
        for (Account account : List.copyOf(byAccount.keySet())) {
            Client client = account.client();
            if (client.closed && nowNanos - client.closedAtNanos > KEEP_CLOSED_NANOS) {
                for (; byAccount.containsKey(account) && deleted < MAX_PER_CLIENT; deleted++) {
                    tx.delete(keyOf(evictOldest(account)));
                }
            }
        }
    }

    /**
     * When all slots are taken, only an account with at least an even share loses one. Many closed connections make
     * that share tiny, so open ones are spared up to a floor while there is another choice.
     */
    private int takeSlot(Account account) {
        ArrayDeque<Entry> own = byAccount.get(account);
        int owned = own == null ? 0 : own.size();
        if (owned < MAX_PER_CLIENT && size < capacity) {
            int slot = usedSlots.nextClearBit(lowestFreeSlot);
            lowestFreeSlot = slot + 1;
            return slot;
        }
        int share = size / byAccount.size();
        int floor = Math.max(share, Math.min(OPEN_CLIENT_FLOOR, capacity / 4));
        if (owned >= Math.min(floor, MAX_PER_CLIENT)) {
            return evictOldest(account);
        }
        for (int tries = 0; ; tries++) {
            Map.Entry<Account, ArrayDeque<Entry>> first =
                    byAccount.entrySet().iterator().next();
            Account candidate = first.getKey();
            if (first.getValue().size() >= (candidate.client().closed || tries >= MAX_SEARCH ? share : floor)) {
                return evictOldest(candidate);
            }
            // To the back, so that the next search does not pass it again.
            byAccount.put(candidate, Objects.requireNonNull(byAccount.remove(candidate)));
        }
    }

    void add(Entry entry) {
        entry.twin = newest.put(entry.call, entry);
        if (entry.twin != null) {
            entry.twin.newerTwin = entry;
        }
        byAccount
                .computeIfAbsent(Account.of(entry.client, entry.call), unused -> new ArrayDeque<>(4))
                .add(entry);
        usedSlots.set(entry.slot);
        size++;
    }

    /** Gives the slot that is now free. */
    private int evictOldest(Account account) {
        Entry oldest = Objects.requireNonNull(byAccount.get(account)).element();
        remove(oldest);
        return oldest.slot;
    }

    void remove(Entry evicted) {
        Account account = Account.of(evicted.client, evicted.call);
        ArrayDeque<Entry> entries = Objects.requireNonNull(byAccount.get(account));
        entries.remove(evicted);
        if (entries.isEmpty()) {
            byAccount.remove(account);
        }
        unlink(evicted);
        usedSlots.clear(evicted.slot);
        lowestFreeSlot = Math.min(lowestFreeSlot, evicted.slot);
        size--;
    }

    private void unlink(Entry evicted) {
        if (evicted.twin != null) {
            evicted.twin.newerTwin = evicted.newerTwin;
        }
        if (evicted.newerTwin != null) {
            evicted.newerTwin.twin = evicted.twin;
        } else if (evicted.twin != null) {
            newest.put(evicted.call, evicted.twin);
        } else {
            newest.remove(evicted.call);
        }
    }

    private static Encodable resultIn(byte[] row, int offset) {
        return out -> out.writeBytes(row, offset, row.length - offset);
    }

    private static Key keyOf(int slot) {
        return Key.of(Key.Type.REPLY, slot);
    }
}
