package org.ftnfs.server.call;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * Turns the stored replies into entries of the {@link ReplyCache}, oldest first. A full cache takes a cold JVM some
 * tenths of a second, so the work can be done in parts, and follows the rows that the primary changes meanwhile.
 */
final class ReplyAdoption {
    private static final int SEQUENCES_PER_STRETCH = 1024;

    private record Row(long sequence, Key key, ReplyCache.Entry entry) implements Comparable<Row> {
        @Override
        public int compareTo(Row other) {
            return Long.compare(sequence, other.sequence);
        }
    }

    private final Store store;
    private final ReplyCache cache;
    private final Map<Key, byte[]> stored;
    private final Iterator<Key> unread;

    /** By stretch of sequence numbers. Sorting all rows at once would hold up the thread for a fifth of a second. */
    private final NavigableMap<Long, List<Row>> unsorted = new TreeMap<>();

    private final Map<Key, ReplyCache.Entry> adopted;

    /** In the order of their last change. There are no more of them than slots. */
    private final Set<Key> changed = new LinkedHashSet<>();

    /** By their encoded address. */
    private final Map<ByteBuffer, Client> clients = new HashMap<>();

    private long knownStoreChanges;
    private Iterator<Row> sorted = Collections.emptyIterator();

    ReplyAdoption(Store store, ReplyCache cache) {
        this.store = store;
        this.cache = cache;
        stored = store.resident(Key.Type.REPLY);
        unread = new ArrayList<>(stored.keySet()).iterator();
        adopted = new HashMap<>(2 * stored.size());
        knownStoreChanges = store.residentChanges();
        store.watchResident(this::onChange);
    }

    /** If so, the store was emptied, and this must not be advanced any more. */
    boolean isOutdated() {
        return store.residentChanges() != knownStoreChanges;
    }

    /** Deals with up to this many rows. True if none is left for now. */
    boolean advance(int limit, BooleanSupplier mustYield) {
        for (int done = 0; done < limit && !mustYield.getAsBoolean(); done++) {
            if (unread.hasNext()) {
                readNext();
            } else if (sorted.hasNext()) {
                adopt(sorted.next());
            } else if (!unsorted.isEmpty()) {
                sortOldestStretch();
            } else if (!changed.isEmpty()) {
                followOldestChange();
            } else {
                return true;
            }
        }
        return false;
    }

    void finish(long closedAtNanos) {
        advance(Integer.MAX_VALUE, () -> false);
        close();
        for (Client client : clients.values()) {
            client.closed = true;
            client.closedAtNanos = closedAtNanos;
        }
    }

    void close() {
        store.watchResident(null);
    }

    private void onChange(Key.Type type, Key key) {
        knownStoreChanges++;
        if (type == Key.Type.REPLY) {
            changed.remove(key);
            changed.add(key);
        }
    }

    private void readNext() {
        Row row = read(unread.next());
        if (row != null) {
            unsorted.computeIfAbsent(row.sequence() / SEQUENCES_PER_STRETCH, unused -> new ArrayList<>())
                    .add(row);
        }
    }

    private void sortOldestStretch() {
        List<Row> rows = unsorted.pollFirstEntry().getValue();
        rows.sort(null);
        sorted = rows.iterator();
    }

    private void followOldestChange() {
        Key key = changed.iterator().next();
        changed.remove(key);
        ReplyCache.Entry replaced = adopted.remove(key);
        if (replaced != null) {
            cache.remove(replaced);
        }
        Row row = read(key);
        if (row != null) {
            adopt(row);
        }
    }

    private void adopt(Row row) {
        adopted.put(row.key(), row.entry());
        cache.add(row.entry());
    }

    /** Null if the row is gone. */
    private @Nullable Row read(Key key) {
        byte[] value = stored.get(key);
        if (value == null) {
            return null;
        }
        ByteBuffer row = ByteBuffer.wrap(value);
        long mark = row.getLong();
        Client client = clients.computeIfAbsent(
                Endpoints.cut(row), address -> new Client(Endpoints.decode(address.duplicate()), 0));
        Fingerprint call = Fingerprint.decode(client.address.getAddress(), row);
        var entry = new ReplyCache.Entry(call, client, ReplyMark.sender(mark), (int) key.number(), row.position());
        return new Row(ReplyMark.sequence(mark, store.position().sequence()), key, entry);
    }
}
