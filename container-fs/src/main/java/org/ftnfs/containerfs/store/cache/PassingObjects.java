package org.ftnfs.containerfs.store.cache;

import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The objects that only a long pass has used. They have a small share of the pool, and replace each other in it. */
final class PassingObjects {
    /** One read and its neighbours must fit, or the read would never end. */
    private static final int MIN_PAGES = 1024;

    private static final int MAX_PAGES = 16_384;
    private static final int SHARE = 16;

    private final Set<CacheObject> oldestFirst = new LinkedHashSet<>();
    private final int capacityPages;
    private int usedPages;

    PassingObjects(int poolPages) {
        capacityPages = Math.max(MIN_PAGES, Math.min(MAX_PAGES, poolPages / SHARE));
    }

    int capacityPages() {
        return capacityPages;
    }

    /** Makes the object the newest, and counts more pages for it. */
    void add(CacheObject object, int pages) {
        oldestFirst.remove(object);
        oldestFirst.add(object);
        object.passingPages += pages;
        usedPages += pages;
    }

    void remove(CacheObject object) {
        if (object.passingPages > 0) {
            oldestFirst.remove(object);
            usedPages -= object.passingPages;
            object.passingPages = 0;
        }
    }

    /** Gives the object that has to go, or null if all fit. */
    @Nullable
    CacheObject excess() {
        return usedPages > capacityPages ? oldestFirst.iterator().next() : null;
    }
}
