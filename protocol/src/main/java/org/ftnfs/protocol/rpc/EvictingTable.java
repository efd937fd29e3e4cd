package org.ftnfs.protocol.rpc;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A bounded table in which each owner has a bounded share, so that one who floods it evicts only its own entries. */
final class EvictingTable<K, V> {
    private record Entry<V>(Object owner, V value) {}

    private final int capacity;
    private final int share;

    /** The entry that was used longest ago comes first. */
    private final Map<K, Entry<V>> entries = new LinkedHashMap<>(16, 0.75f, true);

    private final Map<Object, Set<K>> byOwner = new HashMap<>();

    EvictingTable(int capacity, int share) {
        this.capacity = capacity;
        this.share = share;
    }

    /** Adds a new key, and gives the value that made room for it, if one had to. */
    @Nullable
    V add(Object owner, K key, V value) {
        Set<K> own = byOwner.getOrDefault(owner, Set.of());
        Set<K> victims = own.size() >= share ? own : entries.size() >= capacity ? entries.keySet() : Set.of();
        V evicted = victims.isEmpty() ? null : remove(victims.iterator().next());
        entries.put(key, new Entry<>(owner, value));
        byOwner.computeIfAbsent(owner, unused -> new LinkedHashSet<>()).add(key);
        return evicted;
    }

    @Nullable
    V get(K key) {
        Entry<V> entry = entries.get(key);
        return entry == null ? null : entry.value();
    }

    @Nullable
    V remove(K key) {
        Entry<V> entry = entries.remove(key);
        if (entry == null) {
            return null;
        }
        Set<K> own = Objects.requireNonNull(byOwner.get(entry.owner()));
        own.remove(key);
        if (own.isEmpty()) {
            byOwner.remove(entry.owner());
        }
        return entry.value();
    }

    int size() {
        return entries.size();
    }
}
