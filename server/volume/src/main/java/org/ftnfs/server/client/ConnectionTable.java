package org.ftnfs.server.client;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.table.RowCodec;
import org.ftnfs.server.table.RowIndex;
import org.ftnfs.server.table.Table;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a row for the address of each open connection, so that the node that takes over knows which clients to wake.
 * The address of every row is either open, lingering or inherited.
 */
final class ConnectionTable implements RowIndex<InetSocketAddress> {
    /** A row outlives its connection, in case this node closed it only because it was about to fail. */
    static final long LINGER_NANOS = 30_000_000_000L;

    static final int MAX_LINGERING = 4096;
    private static final int MAX_INHERITED = 128 << 10;
    private static final int MAX_ROWS_AT_ONCE = 1024;

    private static final RowCodec<InetSocketAddress> CODEC = new RowCodec<>() {
        @Override
        public Key.Type type() {
            return Key.Type.CONNECTION;
        }

        @Override
        public Key keyOf(InetSocketAddress row) {
            return Key.of(Key.Type.CONNECTION, row.getPort(), row.getAddress().getAddress());
        }

        @Override
        public byte[] encode(InetSocketAddress row) {
            return AddressCodec.encode(row);
        }

        @Override
        public InetSocketAddress decode(Key key, byte[] value) {
            return AddressCodec.decode(ByteBuffer.wrap(value));
        }
    };

    private final Table<InetSocketAddress> table;

    /** This counts the open connections from each address. */
    private final Map<InetSocketAddress, Integer> open = new HashMap<>();

    /** These addresses are open and have no row. */
    private final Set<InetSocketAddress> unrecorded = new LinkedHashSet<>();

    /** This holds when each connection closed during this term, oldest first. */
    private final Map<InetSocketAddress, Long> lingering = new LinkedHashMap<>();

    /** These rows are from before this term. Their clients have yet to be woken. */
    private final Set<InetSocketAddress> inherited = new LinkedHashSet<>();

    ConnectionTable(Store store) {
        table = new Table<>(store, CODEC);
        table.addIndex(this);
    }

    List<InetSocketAddress> recorded() {
        return table.rows().toList();
    }

    boolean isOpen(InetSocketAddress address) {
        return open.containsKey(address);
    }

    void onOpen(InetSocketAddress address) {
        boolean isFirst = open.merge(address, 1, Integer::sum) == 1;
        if (isFirst && lingering.remove(address) == null && !inherited.remove(address)) {
            unrecorded.add(address);
        }
    }

    void onClose(InetSocketAddress address, boolean leading, long nowNanos) {
        boolean isLast = open.compute(address, (unused, n) -> n == null || n == 1 ? null : n - 1) == null;
        if (!isLast || unrecorded.remove(address)) {
            return;
        }
        if (leading) {
            lingering.put(address, nowNanos);
        } else {
            inherited.add(address);
        }
    }

    void onStepDown() {
        inherited.addAll(lingering.keySet());
        lingering.clear();
    }

    /** Tells whether an {@link #update} should not wait for its regular turn. */
    boolean needsUpdate() {
        return !unrecorded.isEmpty() || lingering.size() > MAX_LINGERING + MAX_ROWS_AT_ONCE / 2;
    }

    /** Writes a bounded number of the rows that are missing, and deletes a bounded number of the old ones. */
    void update(Transaction tx, long leadingSinceNanos, long nowNanos) {
        unrecorded.stream().limit(MAX_ROWS_AT_ONCE).forEach(address -> table.put(tx, address));
        int deleted = 0;
        for (Map.Entry<InetSocketAddress, Long> closed : lingering.entrySet()) {
            boolean mayStay =
                    lingering.size() - deleted <= MAX_LINGERING && nowNanos - closed.getValue() <= LINGER_NANOS;
            if (mayStay || deleted == MAX_ROWS_AT_ONCE) {
                break;
            }
            table.delete(tx, closed.getKey());
            deleted++;
        }
        int kept = nowNanos - leadingSinceNanos > LINGER_NANOS ? 0 : MAX_INHERITED;
        inherited.stream()
                .limit(Math.max(0, Math.min(inherited.size() - kept, MAX_ROWS_AT_ONCE - deleted)))
                .forEach(address -> table.delete(tx, address));
    }

    @Override
    public void onChange(@Nullable InetSocketAddress before, @Nullable InetSocketAddress after) {
        if (before != null) {
            lingering.remove(before);
            inherited.remove(before);
            if (isOpen(before)) {
                unrecorded.add(before);
            }
        }
        if (after != null && !unrecorded.remove(after)) {
            inherited.add(after);
        }
    }

    @Override
    public void onClear() {
        lingering.clear();
        inherited.clear();
        unrecorded.addAll(open.keySet());
    }
}
