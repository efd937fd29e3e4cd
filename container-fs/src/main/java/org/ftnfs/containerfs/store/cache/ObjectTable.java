package org.ftnfs.containerfs.store.cache;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.ftnfs.containerfs.store.ObjectId;
import org.jspecify.annotations.Nullable;

/**
 * Finds the cache's objects by id, and keeps the order in which they are evicted. The links are in the objects, because
 * on this path a map's own nodes cost more in processor cache misses and garbage than copying the data.
 */
final class ObjectTable {
    private final @Nullable CacheObject[] buckets;
    private final int shift;

    /** A cut finds a file's objects here. Each file's first object is left out, so small files cost nothing. */
    private final NavigableMap<ObjectId, CacheObject> laterObjects = new TreeMap<>();

    /** This sentinel closes the ring of objects that may have something to evict. The oldest comes after it. */
    private final CacheObject ring = new CacheObject(new ObjectId(-1, -1));

    final PassingObjects passing;

    private int size;

    ObjectTable(int maxObjects) {
        int bits = Integer.SIZE - 1 - Integer.numberOfLeadingZeros(maxObjects);
        buckets = new CacheObject[1 << bits];
        shift = Long.SIZE - bits;
        passing = new PassingObjects(maxObjects);
    }

    int size() {
        return size;
    }

    @Nullable
    CacheObject get(long file, long index) {
        CacheObject object = buckets[bucketOf(file, index)];
        while (object != null && (object.id.file() != file || object.id.index() != index)) {
            object = object.nextInBucket;
        }
        return object;
    }

    CacheObject add(ObjectId id) {
        CacheObject object = new CacheObject(id);
        int bucket = bucketOf(id.file(), id.index());
        object.nextInBucket = buckets[bucket];
        buckets[bucket] = object;
        if (id.index() > 0) {
            laterObjects.put(id, object);
        }
        size++;
        return object;
    }

    @SuppressWarnings("ReferenceEquality")
    void remove(CacheObject object) {
        int bucket = bucketOf(object.id.file(), object.id.index());
        CacheObject before = Objects.requireNonNull(buckets[bucket]);
        if (before == object) {
            buckets[bucket] = object.nextInBucket;
        } else {
            while (before.nextInBucket != object) {
                before = Objects.requireNonNull(before.nextInBucket);
            }
            before.nextInBucket = object.nextInBucket;
        }
        if (object.id.index() > 0) {
            laterObjects.remove(object.id);
        }
        passing.remove(object);
        unlink(object);
        size--;
    }

    /** Returns the file's objects from this index on. */
    List<CacheObject> from(long file, long index) {
        List<CacheObject> found = new ArrayList<>(laterObjects
                .subMap(new ObjectId(file, index), new ObjectId(file, Long.MAX_VALUE))
                .values());
        CacheObject first = index == 0 ? get(file, 0) : null;
        if (first != null) {
            found.add(first);
        }
        return found;
    }

    /** Returns the first objects with held changes, from this one to just before the index {@code end}. */
    List<CacheObject> held(ObjectId from, long end, int limit) {
        List<CacheObject> found = new ArrayList<>();
        CacheObject first = from.index() == 0 ? get(from.file(), 0) : null;
        if (first != null && first.held() != 0) {
            found.add(first);
        }
        Iterator<CacheObject> rest = laterObjects
                .subMap(from, new ObjectId(from.file(), end))
                .values()
                .iterator();
        while (rest.hasNext() && found.size() < limit) {
            CacheObject object = rest.next();
            if (object.held() != 0) {
                found.add(object);
            }
        }
        return found;
    }

    /** Makes the object the last to be evicted. */
    @SuppressWarnings("ReferenceEquality")
    void touch(CacheObject object) {
        if (ring.older != object) {
            unlink(object);
            object.older = ring.older;
            object.newer = ring;
            ring.older.newer = object;
            ring.older = object;
        }
    }

    /** Takes the next object to be evicted out of the order, but not out of the table. */
    @SuppressWarnings("ReferenceEquality")
    @Nullable
    CacheObject takeOldest() {
        CacheObject oldest = ring.newer;
        unlink(oldest);
        return oldest == ring ? null : oldest;
    }

    private static void unlink(CacheObject object) {
        object.older.newer = object.newer;
        object.newer.older = object.older;
        object.older = object;
        object.newer = object;
    }

    private int bucketOf(long file, long index) {
        return (int) ((file * 0x9e3779b97f4a7c15L + index * 0xc2b2ae3d27d4eb4fL) >>> shift);
    }
}
