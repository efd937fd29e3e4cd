package org.ftnfs.containerfs.store.cache;

import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/** What the cache holds of one object. Each of its masks has one bit for each slot. */
final class CacheObject {
    final ObjectId id;
    final @Nullable Page[] pages = new Page[ObjectId.SLOTS];

    /** The content of these slots is known. Each has a page, or is damaged, or else is a hole. */
    int known;

    /** The content of these slots is not known, but they are certainly no holes. */
    int onDisk;

    /** These slots failed their checksum, could not be read, or arrived as lost from the other node. */
    int damaged;

    /** These slots were changed in the active generation. */
    int dirty;

    /** These slots were changed in the frozen generation, and not again since. */
    int frozen;

    /** This is zero unless the object is among the {@link PassingObjects}. */
    int passingPages;

    /** This is the running load of pages of several files that includes some of this object's, if there is one. */
    @Nullable
    CacheMiss loading;

    /** This link and the next two belong to the {@link ObjectTable}. */
    @Nullable
    CacheObject nextInBucket;

    CacheObject older = this;
    CacheObject newer = this;

    CacheObject(ObjectId id) {
        this.id = id;
    }

    /** Returns the slots that only memory holds, and that therefore must not be evicted. */
    int held() {
        return dirty | frozen;
    }

    /** Returns the slots whose content is known and is no hole. */
    int stored() {
        int slots = damaged;
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            slots |= pages[slot] == null ? 0 : 1 << slot;
        }
        return slots;
    }

    /** Drops all that is known of the slots, and gives the number of dirty pages among them. */
    int forget(int slots) {
        int dirtyPages = 0;
        // The pool gives the last freed page out first, so this order keeps an object's pages side by side.
        for (int rest = slots; rest != 0; rest ^= Integer.highestOneBit(rest)) {
            int slot = Integer.SIZE - 1 - Integer.numberOfLeadingZeros(rest);
            Page page = pages[slot];
            if (page != null) {
                page.release();
                pages[slot] = null;
                dirtyPages += dirty >> slot & 1;
            }
        }
        known &= ~slots;
        onDisk &= ~slots;
        damaged &= ~slots;
        dirty &= ~slots;
        frozen &= ~slots;
        return dirtyPages;
    }
}
