package org.ftnfs.containerfs.store.cache;

import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.RowObserver;
import org.ftnfs.containerfs.store.image.IndexReader;
import org.ftnfs.diskdriver.Disk;
import org.jspecify.annotations.Nullable;

/**
 * Knows the current value of rows that are read singly, and remembers absent ones too. Rows of a resident type are all
 * in memory. The others are evicted in LRU order.
 */
final class KeyCache {
    private static final int ENTRY_OVERHEAD_BYTES = 112;
    private static final int MAX_PASSING_BYTES = 2 << 20;

    private final NameFilter names;
    private final Disk disk;
    private final Reads reads;
    private final Generations generations;
    private final long capacityBytes;
    private final Map<Key, byte[]> recent = new LinkedHashMap<>(1024, 0.75f, true);

    /** The rows that only a long pass has read replace each other here. */
    private final Map<Key, byte[]> passing = new LinkedHashMap<>();

    private final Map<Key.Type, Map<Key, byte[]>> resident = new EnumMap<>(Key.Type.class);
    private final Map<Key.Type, List<RowObserver>> observers = new EnumMap<>(Key.Type.class);
    private @Nullable BiConsumer<Key.Type, Key> residentWatcher;

    /** The rows of the last checkpoint are kept as they are, since what was written lately is soon read. */
    private Map<Key, byte[]> retired = Map.of();

    private long residentChanges;
    private long usedBytes;
    private long passingBytes;

    /** The last key that the disk lacked is kept, because a name is looked up several times before it is made. */
    private @Nullable Key lastAbsent;

    KeyCache(Disk disk, Reads reads, Generations generations, long capacityBytes) {
        this.disk = disk;
        this.reads = reads;
        this.generations = generations;
        this.capacityBytes = capacityBytes;
        names = new NameFilter(capacityBytes / 8);
        for (Key.Type type : Key.Type.values()) {
            if (type.isResident()) {
                resident.put(type, new HashMap<>());
            }
        }
    }

    void loadResident(Key key, byte[] value) {
        residentOf(key.type()).put(key, value);
    }

    void onEmptyDirectory(long directory) {
        names.onEmptyDirectory(directory);
    }

    void watchResident(@Nullable BiConsumer<Key.Type, Key> watcher) {
        residentWatcher = watcher;
    }

    Map<Key, byte[]> resident(Key.Type type) {
        return Collections.unmodifiableMap(residentOf(type));
    }

    void observe(Key.Type type, RowObserver observer) {
        if (!resident.containsKey(type)) {
            throw new IllegalArgumentException(type + " is not a resident type");
        }
        observers.computeIfAbsent(type, unused -> new ArrayList<>()).add(observer);
    }

    long residentChanges() {
        return residentChanges;
    }

    byte @Nullable [] get(Key key) throws CacheMiss {
        byte[] value = known(key);
        if (value == null) {
            throw load(List.of(key));
        }
        return value.length == 0 ? null : value;
    }

    /** Returns the value of a row that is resident or read singly. It is empty if the row is absent. */
    byte[] valueOf(Key key) throws CacheMiss {
        byte[] value = key.type().isResident() ? residentOf(key.type()).get(key) : get(key);
        return Objects.requireNonNullElse(value, Effects.DELETED);
    }

    /** Loads all of the rows that are not in memory, in one job. */
    void require(List<Key> keys) throws CacheMiss {
        List<Key> missing = keys.stream().filter(key -> known(key) == null).toList();
        if (!missing.isEmpty()) {
            throw load(missing);
        }
    }

    void put(Key key, byte[] value) {
        generations.active.put(key, value);
        if (key.type().access() == Key.Access.CACHED) {
            // A change shadows the disk until it is written, so only a key that is being read needs a place here.
            byte[] old = recent.replace(key, value);
            usedBytes += old == null ? 0 : value.length - old.length;
            forgetPassing(key);
            lastAbsent = Objects.equals(key, lastAbsent) ? null : lastAbsent;
            if (key.type() == Key.Type.NAME && value.length > 0) {
                names.onPut(key);
            }
        } else if (key.type().isResident()) {
            residentChanges++;
            Map<Key, byte[]> rows = residentOf(key.type());
            byte[] after = value.length == 0 ? null : value;
            byte[] before = after == null ? rows.remove(key) : rows.put(key, after);
            for (RowObserver observer : observers.getOrDefault(key.type(), List.of())) {
                observer.onChange(key, before, after);
            }
            if (residentWatcher != null) {
                residentWatcher.accept(key.type(), key);
            }
        }
    }

    /** Takes the generation that the disk has just got. Every later change is in a generation that is still held. */
    void retire(Generation written) {
        retired = written.keys;
    }

    void clear() {
        retired = Map.of();
        recent.clear();
        passing.clear();
        passingBytes = 0;
        names.clear();
        usedBytes = 0;
        resident.values().forEach(Map::clear);
        residentChanges++;
        observers.values().forEach(ofType -> ofType.forEach(RowObserver::onClear));
    }

    private Map<Key, byte[]> residentOf(Key.Type type) {
        return Objects.requireNonNull(resident.get(type), "not a resident type");
    }

    /** Returns the value if it can be had without blocking, and otherwise null. An absent row's value is empty. */
    private byte @Nullable [] known(Key key) {
        if (key.type() == Key.Type.NAME && names.isAbsent(key)) {
            return Effects.DELETED;
        }
        byte[] value = recent.get(key);
        value = value == null && reads.isPassing ? passing.get(key) : value;
        if (value != null) {
            return value;
        }
        value = Objects.equals(key, lastAbsent) ? Effects.DELETED : generations.valueOf(key);
        if (value != null) {
            return value;
        }
        value = retired.get(key);
        if (value != null) {
            if (value.length > 0) {
                remember(key, value);
            }
            return value;
        }
        Disk.Peek peek = disk.peek(key.bytes());
        if (peek instanceof Disk.Found found) {
            remember(key, found.value());
            return found.value();
        }
        if (peek == Disk.NotFound.ABSENT) {
            lastAbsent = key;
            return Effects.DELETED;
        }
        return null;
    }

    private CacheMiss load(List<Key> keys) {
        return reads.miss(List.of(keys, reads.isPassing), from -> IndexReader.values(from, keys), values -> {
            for (int i = 0; i < keys.size(); i++) {
                // A row that has changed meanwhile is newer than what was read.
                if (generations.valueOf(keys.get(i)) == null) {
                    remember(keys.get(i), values.get(i));
                }
            }
        });
    }

    private void forgetPassing(Key key) {
        byte[] old = passing.isEmpty() ? null : passing.remove(key);
        passingBytes -= old == null ? 0 : sizeOf(key, old);
    }

    private void remember(Key key, byte[] value) {
        if (reads.isPassing) {
            forgetPassing(key);
            passing.put(key, value);
            passingBytes += sizeOf(key, value);
            while (passingBytes > MAX_PASSING_BYTES) {
                forgetPassing(passing.keySet().iterator().next());
            }
            return;
        }
        byte[] old = recent.put(key, value);
        usedBytes += old == null ? sizeOf(key, value) : value.length - old.length;
        if (usedBytes > capacityBytes) {
            Iterator<Map.Entry<Key, byte[]>> oldestFirst = recent.entrySet().iterator();
            while (usedBytes > capacityBytes) {
                Map.Entry<Key, byte[]> entry = oldestFirst.next();
                usedBytes -= sizeOf(entry.getKey(), entry.getValue());
                oldestFirst.remove();
            }
        }
    }

    static int sizeOf(Key key, byte[] value) {
        return ENTRY_OVERHEAD_BYTES + key.bytes().length + value.length;
    }
}
