package org.ftnfs.server.call;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;

/** Keeps a row for each open connection, so that the node that takes over knows whom to wake. */
final class ClientRecords {
    /** A row outlives its connection, in case this node closed it only because it was about to fail. */
    private static final long LINGER_NANOS = 30_000_000_000L;

    private static final int MAX_LINGERING = 4096;
    private static final int MAX_INHERITED = 128 << 10;
    private static final int MAX_ROWS_AT_ONCE = 1024;

    private record Lingering(InetSocketAddress address, long sinceNanos) {}

    private final Store store;
    private final Map<InetSocketAddress, Integer> open = new HashMap<>();
    private final Set<InetSocketAddress> unrecorded = new LinkedHashSet<>();
    private final ArrayDeque<Lingering> lingering = new ArrayDeque<>();

    /** How many of the oldest lingering rows are the last primary's. Their clients have yet to be woken. */
    private int inherited;

    ClientRecords(Store store) {
        this.store = store;
    }

    List<InetSocketAddress> recorded() {
        return store.resident(Key.Type.CONNECTION).values().stream()
                .map(value -> Endpoints.decode(ByteBuffer.wrap(value)))
                .toList();
    }

    /** Takes charge of the rows that the last primary left. */
    void adopt(long nowNanos) {
        lingering.clear();
        recorded().forEach(address -> lingering.add(new Lingering(address, nowNanos)));
        inherited = Math.min(lingering.size(), MAX_INHERITED);
        unrecorded.addAll(open.keySet());
    }

    void onOpen(InetSocketAddress address) {
        open.merge(address, 1, Integer::sum);
        unrecorded.add(address);
    }

    void onClose(InetSocketAddress address, boolean leading, long nowNanos) {
        if (open.compute(address, (unused, count) -> count == null || count == 1 ? null : count - 1) == null) {
            unrecorded.remove(address);
            if (leading && isRecorded(address)) {
                lingering.add(new Lingering(address, nowNanos));
            }
        }
    }

    boolean isOpen(InetSocketAddress address) {
        return open.containsKey(address);
    }

    boolean hasNews() {
        return !unrecorded.isEmpty() || lingering.size() > MAX_LINGERING + inherited + MAX_ROWS_AT_ONCE / 2;
    }

    void update(Transaction tx, long nowNanos) {
        Iterator<InetSocketAddress> news = unrecorded.iterator();
        for (int rows = 0; rows < MAX_ROWS_AT_ONCE && news.hasNext(); rows++) {
            InetSocketAddress address = news.next();
            news.remove();
            tx.put(keyOf(address), Endpoints.encode(address));
        }
        for (int rows = 0; rows < MAX_ROWS_AT_ONCE && oldestMustGo(nowNanos); rows++) {
            inherited = Math.max(0, inherited - 1);
            InetSocketAddress address = lingering.remove().address();
            if (!open.containsKey(address)) {
                tx.delete(keyOf(address));
            }
        }
    }

    private boolean oldestMustGo(long nowNanos) {
        return lingering.size() > MAX_LINGERING + inherited
                || (!lingering.isEmpty() && nowNanos - lingering.element().sinceNanos() > LINGER_NANOS);
    }

    private boolean isRecorded(InetSocketAddress address) {
        return store.resident(Key.Type.CONNECTION).containsKey(keyOf(address));
    }

    private static Key keyOf(InetSocketAddress address) {
        return Key.of(
                Key.Type.CONNECTION, address.getPort(), address.getAddress().getAddress());
    }
}
