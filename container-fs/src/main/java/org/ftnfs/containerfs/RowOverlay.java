package org.ftnfs.containerfs;

import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;

/** Lays a transaction's changed rows over the store's. An empty value among the changes deletes its row. */
final class RowOverlay {
    interface Source {
        Scan scan(Key from, Key to, int limit) throws CacheMiss;
    }

    private RowOverlay() {}

    static Scan scan(Source source, NavigableMap<Key, byte[]> changes, Key from, Key to, int limit) throws CacheMiss {
        Key next = from;
        while (next.compareTo(to) < 0) {
            NavigableMap<Key, byte[]> own = changes.subMap(next, true, to, false);
            Scan stored = source.scan(next, to, limit);
            if (own.isEmpty()) {
                return stored;
            }
            // The store's rows are known only up to the last one that it gave, so own rows beyond it must wait.
            Key end = stored.exhausted()
                    ? to
                    : stored.rows().get(stored.rows().size() - 1).getKey().successor();
            Map<Key, byte[]> merged = new TreeMap<>();
            stored.rows().forEach(row -> merged.put(row.getKey(), row.getValue()));
            layOver(merged, own.headMap(end));
            if (!merged.isEmpty()) {
                return new Scan(
                        merged.entrySet().stream().limit(limit).toList(), stored.exhausted() && merged.size() <= limit);
            }
            next = end;
        }
        return new Scan(List.of(), true);
    }

    static void layOver(Map<Key, byte[]> rows, Map<Key, byte[]> changes) {
        changes.forEach((key, value) -> rows.compute(key, (same, old) -> value.length == 0 ? null : value));
    }
}
