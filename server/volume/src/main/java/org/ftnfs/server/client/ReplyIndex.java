package org.ftnfs.server.client;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.ftnfs.server.table.RowIndex;
import org.jspecify.annotations.Nullable;

/**
 * The applied rows of the {@link ReplyCache} by fingerprint, by slot and by account. A row's age comes from the
 * sequence number in it, so the order in which rows arrive does not matter.
 */
final class ReplyIndex implements RowIndex<StoredReply> {
    /** A disk that restarts in the middle of a fill may hold rows that are ahead of its position. */
    private static final long MAX_SEQUENCES_AHEAD = 1L << 30;

    /** Entries sort from the oldest to the newest. */
    static final class Entry implements Comparable<Entry> {
        final StoredReply row;
        final Connection connection;
        final int sender;
        private final ReplyAccount account;
        private final long sequence;

        // These two belong to the entry's account.
        @Nullable
        Entry earlier;

        @Nullable
        Entry later;

        private Entry(StoredReply row, ReplyAccount account, long latestSequence) {
            this.row = row;
            this.account = account;
            connection = account.connection;
            long mark = row.mark();
            sender = ReplyMark.sender(mark);
            sequence = ReplyMark.sequence(mark, latestSequence + MAX_SEQUENCES_AHEAD);
        }

        @Override
        public int compareTo(Entry other) {
            return sequence != other.sequence
                    ? Long.compare(sequence, other.sequence)
                    : Integer.compare(row.slot, other.row.slot);
        }
    }

    private record Expected(StoredReply row, Connection connection) {}

    private final LongSupplier latestSequence;
    private final long startNanos;
    private final SlotsByHash byFingerprint = new SlotsByHash();
    private final List<@Nullable Entry> bySlot = new ArrayList<>();

    /** No account in here is empty. */
    private final AccountRing accounts = new AccountRing();

    /** These stand in for the connections of the rows that this process did not write. Each has a row. */
    private final Map<ByteBuffer, Connection> inherited = new HashMap<>();

    private final BitSet usedSlots = new BitSet();

    /** No slot below this is free. */
    private int lowestFreeSlot;

    private @Nullable Expected expected;

    ReplyIndex(LongSupplier latestSequence, long startNanos) {
        this.latestSequence = latestSequence;
        this.startNanos = startNanos;
    }

    /** A row holds only an address. This names the connection to which the row belongs if it is ever applied. */
    void expect(StoredReply row, Connection connection) {
        expected = new Expected(row, connection);
    }

    /** Gives the entries that have this fingerprint, which come from different connections or processes. */
    List<Entry> withFingerprint(Fingerprint call) {
        int first = byFingerprint.first(call.hashCode());
        List<Entry> entries = first == SlotsByHash.NONE ? List.of() : new ArrayList<>();
        for (int slot = first; slot != SlotsByHash.NONE; slot = byFingerprint.next(slot)) {
            Entry entry = Objects.requireNonNull(bySlot.get(slot));
            if (call.equals(entry.row.fingerprint(entry.connection.address().getAddress()))) {
                entries.add(entry);
            }
        }
        return entries;
    }

    /** The caller may change the order of the accounts, but nothing else. */
    AccountRing accounts() {
        return accounts;
    }

    int freeSlot() {
        lowestFreeSlot = usedSlots.nextClearBit(lowestFreeSlot);
        return lowestFreeSlot;
    }

    @Override
    public void onChange(@Nullable StoredReply before, @Nullable StoredReply after) {
        if (before != null) {
            remove(Objects.requireNonNull(bySlot.set(before.slot, null), "a reply that was never indexed"));
        }
        if (after != null) {
            add(after, connectionOf(after));
            usedSlots.set(after.slot);
        } else if (before != null) {
            usedSlots.clear(before.slot);
            lowestFreeSlot = Math.min(lowestFreeSlot, before.slot);
        }
    }

    @Override
    public void onClear() {
        byFingerprint.clear();
        bySlot.clear();
        accounts.clear();
        inherited.clear();
        usedSlots.clear();
        lowestFreeSlot = 0;
    }

    private Connection connectionOf(StoredReply row) {
        Expected own = expected;
        expected = null;
        if (own != null && own.row().isSameAs(row)) {
            return own.connection();
        }
        return inherited.computeIfAbsent(row.encodedClient(), unused -> Connection.inherited(row.client(), startNanos));
    }

    private void add(StoredReply row, Connection connection) {
        Fingerprint call = row.fingerprint(connection.address().getAddress());
        ReplyAccount account = connection.accountFor(call);
        Entry entry = new Entry(row, account, latestSequence.getAsLong());
        byFingerprint.add(row.slot, call.hashCode());
        account.add(entry);
        if (account.size() == 1) {
            accounts.add(account);
        }
        while (bySlot.size() <= entry.row.slot) {
            bySlot.add(null);
        }
        bySlot.set(entry.row.slot, entry);
    }

    private void remove(Entry entry) {
        byFingerprint.remove(entry.row.slot);
        ReplyAccount account = entry.account;
        account.remove(entry);
        if (account.size() == 0) {
            accounts.remove(account);
            if (entry.connection.isInherited() && !entry.connection.hasReplies()) {
                inherited.remove(entry.row.encodedClient());
            }
        }
    }
}
