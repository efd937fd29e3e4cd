package org.ftnfs.containerfs.store;

import java.io.IOException;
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
import org.ftnfs.diskdriver.Disk;
import org.jspecify.annotations.Nullable;

/** The current value of single keys, absent ones included. */
final class KeyCache {
    private static final int ENTRY_OVERHEAD_BYTES = 112;

    final NameFilter names;

    @Nullable
    BiConsumer<Key.Type, Key> residentWatcher;

    private final Disk disk;
    private final Reads reads;
    private final Generations generations;
    private final long capacityBytes;
    private final Map<Key, byte[]> recent = new LinkedHashMap<>(1024, 0.75f, true);
    private final Map<Key.Type, Map<Key, byte[]>> resident = new EnumMap<>(Key.Type.class);
    private final Map<Key.Type, List<RowObserver>> observers = new EnumMap<>(Key.Type.class);
    private long residentChanges;
    private long usedBytes;

    /** A name is looked up several times just before it is made. */
    private @Nullable Key lastAbsent;

    KeyCache(Disk disk, Reads reads, Generations generations, long capacityBytes) {
        this.disk = disk;
        this.reads = reads;
        this.generations = generations;
        this.capacityBytes = capacityBytes;
        names = new NameFilter(capacityBytes / 8);
        for (Key.Type type : Key.Type.values()) {
            if (type.access == Key.Access.RESIDENT) {
                resident.put(type, new HashMap<>());
            }
        }
    }

    /** Blocks. */
    void loadResident() throws IOException {
        for (Key.Type type : resident.keySet()) {
            RowCursor rows = new RowCursor(disk, new byte[] {type.letter}, new byte[] {(byte) (type.letter + 1)}, 4096);
            for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
                residentOf(type).put(new Key(row.key()), row.value());
            }
        }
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

    /** Of a key that is read singly or resident. Empty if it is absent. */
    byte[] valueOf(Key key) throws CacheMiss {
        byte[] value = key.type().access == Key.Access.RESIDENT
                ? residentOf(key.type()).get(key)
                : get(key);
        return Objects.requireNonNullElse(value, Generation.DELETED);
    }

    /** Loads all that are missing in one read. */
    void require(List<Key> keys) throws CacheMiss {
        List<Key> missing = keys.stream().filter(key -> known(key) == null).toList();
        if (!missing.isEmpty()) {
            throw load(missing);
        }
    }

    void put(Key key, byte[] value) {
        generations.active.put(key, value);
        if (key.type().access == Key.Access.CACHED) {
            // A change shadows the disk until it is written, so only a key that is being read needs a place here.
            byte[] old = recent.replace(key, value);
            usedBytes += old == null ? 0 : value.length - old.length;
            lastAbsent = Objects.equals(key, lastAbsent) ? null : lastAbsent;
            if (key.type() == Key.Type.NAME && value.length > 0) {
                names.onPut(key);
            }
        } else if (key.type().access == Key.Access.RESIDENT) {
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

    void clear() {
        recent.clear();
        names.clear();
        usedBytes = 0;
        resident.values().forEach(Map::clear);
        residentChanges++;
        observers.values().forEach(ofType -> ofType.forEach(RowObserver::onClear));
    }

    private Map<Key, byte[]> residentOf(Key.Type type) {
        return Objects.requireNonNull(resident.get(type), "not a resident type");
    }

    private byte @Nullable [] known(Key key) {
        if (key.type() == Key.Type.NAME && names.isAbsent(key)) {
            return Generation.DELETED;
        }
        byte[] value = recent.get(key);
        if (value != null) {
            return value;
        }
        value = Objects.equals(key, lastAbsent) ? Generation.DELETED : generations.valueOf(key);
        if (value != null) {
            return value;
        }
        Disk.Peek peek = disk.peek(key.bytes());
        if (peek instanceof Disk.Found found) {
            remember(key, found.value());
            return found.value();
        }
        if (peek == Disk.NotFound.ABSENT) {
            lastAbsent = key;
            return Generation.DELETED;
        }
        return null;
    }

    private CacheMiss load(List<Key> keys) {
        return reads.miss(keys, from -> readAll(from, keys), values -> {
            for (int i = 0; i < keys.size(); i++) {
                if (generations.valueOf(keys.get(i)) == null) {
                    remember(keys.get(i), values.get(i));
                }
            }
        });
    }

    /** Blocks. An absent key's value is empty. */
    static List<byte[]> readAll(Disk disk, List<Key> keys) throws IOException {
        List<byte[]> values = new ArrayList<>(keys.size());
        for (Key key : keys) {
            values.add(Objects.requireNonNullElse(disk.get(key.bytes()), Generation.DELETED));
        }
        return values;
    }

    private void remember(Key key, byte[] value) {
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
