package org.ftnfs.containerfs.store;

import org.ftnfs.diskdriver.Page;

/** One 64 KiB stretch of a file: the unit of the cache and of extents. A slot is a page's place within it. */
record ObjectId(long file, long index) implements Comparable<ObjectId> {
    static final int SLOTS = 16;
    static final int ALL_SLOTS = (1 << SLOTS) - 1;
    static final int BYTES = SLOTS * Page.BYTES;

    static ObjectId holding(long file, long page) {
        return new ObjectId(file, page / SLOTS);
    }

    static int slotOf(long page) {
        return (int) (page % SLOTS);
    }

    static boolean has(int slots, int slot) {
        return (slots >> slot & 1) != 0;
    }

    long page(int slot) {
        return index * SLOTS + slot;
    }

    /** The mask of this object's slots that are at or past the page. */
    int slotsFrom(long page) {
        long first = Math.max(0, Math.min(SLOTS, page - page(0)));
        return ALL_SLOTS >> first << first;
    }

    @Override
    public int compareTo(ObjectId other) {
        return file != other.file ? Long.compare(file, other.file) : Long.compare(index, other.index);
    }
}
