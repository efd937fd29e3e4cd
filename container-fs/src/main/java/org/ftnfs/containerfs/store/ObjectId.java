package org.ftnfs.containerfs.store;

import org.apiguardian.api.API;
import org.ftnfs.diskdriver.Page;

/**
 * Names an object, which is one aligned 64 KiB part of a file, and the unit of both the cache and the extents. The
 * places of its 16 pages are called slots. A set of slots is passed as a mask with one bit for each.
 */
@API(status = API.Status.INTERNAL)
public record ObjectId(long file, long index) implements Comparable<ObjectId> {
    public static final int SLOTS = 16;
    public static final int ALL_SLOTS = (1 << SLOTS) - 1;
    public static final int BYTES = SLOTS * Page.BYTES;

    /** The store's files from this number on hold pages that page maps name. No file id is as large. */
    public static final long FIRST_LAYER_STREAM = 1L << 62;

    public static ObjectId holding(long file, long page) {
        return new ObjectId(file, page / SLOTS);
    }

    public static int slotOf(long page) {
        return (int) (page % SLOTS);
    }

    public static boolean has(int slots, int slot) {
        return (slots >> slot & 1) != 0;
    }

    public long page(int slot) {
        return index * SLOTS + slot;
    }

    /** Returns the mask of this object's slots that are at or past the page. */
    public int slotsFrom(long page) {
        long first = Math.max(0, Math.min(SLOTS, page - page(0)));
        return ALL_SLOTS >> first << first;
    }

    @Override
    public int compareTo(ObjectId other) {
        return file != other.file ? Long.compare(file, other.file) : Long.compare(index, other.index);
    }
}
