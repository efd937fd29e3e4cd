package org.ftnfs.server.call;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.HashMap;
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

    private record Lingering(InetSocketAddress address, long sinceNanos) {}

    private final Store store;
    private final Map<InetSocketAddress, Integer> open = new HashMap<>();
    private final Set<InetSocketAddress> unrecorded = new LinkedHashSet<>();
    private final ArrayDeque<Lingering> lingering = new ArrayDeque<>();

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
        return !unrecorded.isEmpty();
    }

    void update(Transaction tx, long nowNanos) {
        for (InetSocketAddress address : unrecorded) {
            tx.put(keyOf(address), Endpoints.encode(address));
        }
        unrecorded.clear();
        while (lingering.size() > MAX_LINGERING
                || (!lingering.isEmpty() && nowNanos - lingering.element().sinceNanos() > LINGER_NANOS)) {
            InetSocketAddress address = lingering.remove().address();
            if (!open.containsKey(address)) {
                tx.delete(keyOf(address));
            }
        }
    }

    private boolean isRecorded(InetSocketAddress address) {
        return store.resident(Key.Type.CONNECTION).containsKey(keyOf(address));
    }

    private static Key keyOf(InetSocketAddress address) {
        return Key.of(
                Key.Type.CONNECTION, address.getPort(), address.getAddress().getAddress());
    }
}
