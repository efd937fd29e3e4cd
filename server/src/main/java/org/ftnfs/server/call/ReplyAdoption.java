package org.ftnfs.server.call;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;

/**
 * Turns the stored replies into entries of the {@link ReplyCache}, oldest first. A full cache takes a cold JVM some
 * tenths of a second, so the work can be done in parts.
 */
final class ReplyAdoption {
    private record Row(long sequence, ReplyCache.Entry entry) implements Comparable<Row> {
        @Override
        public int compareTo(Row other) {
            return Long.compare(sequence, other.sequence);
        }
    }

    private final Store store;
    private final long storeChanges;
    private final Consumer<ReplyCache.Entry> cache;
    private final Iterator<Map.Entry<Key, byte[]>> unread;
    private final List<Row> rows = new ArrayList<>();

    /** By their encoded address. */
    private final Map<ByteBuffer, Client> clients = new HashMap<>();

    private int delivered;

    ReplyAdoption(Store store, Consumer<ReplyCache.Entry> cache) {
        this.store = store;
        this.cache = cache;
        storeChanges = store.residentChanges();
        unread = store.resident(Key.Type.REPLY).entrySet().iterator();
    }

    /** If so, it must not be advanced any more. */
    boolean isOutdated() {
        return store.residentChanges() != storeChanges;
    }

    /** Reads or delivers up to this many rows. */
    void advance(int limit) {
        for (int done = 0; done < limit; done++) {
            if (unread.hasNext()) {
                read(unread.next());
                if (!unread.hasNext()) {
                    rows.sort(null);
                }
            } else if (delivered < rows.size()) {
                cache.accept(rows.get(delivered++).entry());
            } else {
                return;
            }
        }
    }

    void finish(long closedAtNanos) {
        advance(Integer.MAX_VALUE);
        for (Client client : clients.values()) {
            client.closed = true;
            client.closedAtNanos = closedAtNanos;
        }
    }

    private void read(Map.Entry<Key, byte[]> stored) {
        ByteBuffer row = ByteBuffer.wrap(stored.getValue());
        long sequence = row.getLong();
        Client client = clients.computeIfAbsent(
                Endpoints.cut(row), address -> new Client(Endpoints.decode(address.duplicate()), 0));
        Fingerprint call = Fingerprint.decode(client.address.getAddress(), row);
        rows.add(new Row(
                sequence,
                new ReplyCache.Entry(call, client, (int) stored.getKey().number(), row.position())));
    }
}
