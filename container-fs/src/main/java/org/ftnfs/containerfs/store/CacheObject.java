package org.ftnfs.containerfs.store;

import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/** What the cache holds of one object. Each mask has a bit for each slot. */
final class CacheObject {
    final ObjectId id;
    final @Nullable Page[] pages = new Page[ObjectId.SLOTS];

    /** The content is known: a page, a hole if there is none, or damaged. */
    int known;

    /** Not known, but certainly not a hole. */
    int onDisk;

    int damaged;
    int dirty;
    int frozen;

    /** The links of the {@link ObjectTable}. */
    @Nullable
    CacheObject nextInBucket;

    CacheObject older = this;
    CacheObject newer = this;

    CacheObject(ObjectId id) {
        this.id = id;
    }

    /** The slots that only memory holds. */
    int held() {
        return dirty | frozen;
    }

    /** The slots that are known to be no holes. */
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
        for (int rest = slots; rest != 0; rest &= rest - 1) {
            int slot = Integer.numberOfTrailingZeros(rest);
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
