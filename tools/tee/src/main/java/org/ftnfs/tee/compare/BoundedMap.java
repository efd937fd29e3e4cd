package org.ftnfs.tee.compare;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** A map that forgets its oldest entry when it is full. */
final class BoundedMap<K, V> {
    private final int capacity;
    private final BiConsumer<K, V> onEviction;
    private final Map<K, V> entries = new LinkedHashMap<>();

    BoundedMap(int capacity) {
        this(capacity, (key, value) -> {});
    }

    BoundedMap(int capacity, BiConsumer<K, V> onEviction) {
        this.capacity = capacity;
        this.onEviction = onEviction;
    }

    @Nullable
    V get(K key) {
        return entries.get(key);
    }

    @Nullable
    V remove(K key) {
        return entries.remove(key);
    }

    /** Makes the entry the newest, and returns whether the key was there before. */
    boolean put(K key, V value) {
        boolean known = entries.remove(key) != null;
        entries.put(key, value);
        if (entries.size() > capacity) {
            Map.Entry<K, V> oldest = entries.entrySet().iterator().next();
            entries.remove(oldest.getKey());
            onEviction.accept(oldest.getKey(), oldest.getValue());
        }
        return known;
    }
}
