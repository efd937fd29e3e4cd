package org.ftnfs.containerfs.store;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The cache's objects by id, and the order in which they are replaced. The links are in the objects, because on this
 * path a map's own nodes cost more in cache misses and garbage than copying the data does.
 */
final class ObjectTable {
    private final @Nullable CacheObject[] buckets;
    private final int shift;

    /** All but each file's first object, for cuts. Small files stay out of it. */
    private final NavigableMap<ObjectId, CacheObject> tails = new TreeMap<>();

    /** Closes the ring of objects with something to give up. The least recently used comes after it. */
    private final CacheObject ring = new CacheObject(new ObjectId(-1, -1));

    private int size;

    ObjectTable(int maxObjects) {
        int bits = Integer.SIZE - 1 - Integer.numberOfLeadingZeros(maxObjects);
        buckets = new CacheObject[1 << bits];
        shift = Long.SIZE - bits;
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
            tails.put(id, object);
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
            tails.remove(object.id);
        }
        unlink(object);
        size--;
    }

    /** The file's objects from this index on. */
    List<CacheObject> from(long file, long index) {
        List<CacheObject> found =
                new ArrayList<>(tails.subMap(new ObjectId(file, index), new ObjectId(file, Long.MAX_VALUE))
                        .values());
        CacheObject first = index == 0 ? get(file, 0) : null;
        if (first != null) {
            found.add(first);
        }
        return found;
    }

    /** The first objects with changes, from this one to just before the index {@code end}. */
    List<CacheObject> held(ObjectId from, long end, int limit) {
        List<CacheObject> found = new ArrayList<>();
        CacheObject first = from.index() == 0 ? get(from.file(), 0) : null;
        if (first != null && first.held() != 0) {
            found.add(first);
        }
        Iterator<CacheObject> rest =
                tails.subMap(from, new ObjectId(from.file(), end)).values().iterator();
        while (rest.hasNext() && found.size() < limit) {
            CacheObject object = rest.next();
            if (object.held() != 0) {
                found.add(object);
            }
        }
        return found;
    }

    /** Makes it the last to be replaced. */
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

    /** Takes the next object to be replaced out of the order, but not out of the table. */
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
