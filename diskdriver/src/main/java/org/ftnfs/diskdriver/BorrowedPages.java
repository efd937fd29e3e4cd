package org.ftnfs.diskdriver;

import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * The pages that are borrowed from one stretch of memory. A page leaves as soon as it is released, because otherwise
 * the garbage collector would have to copy it for as long as that memory lasts.
 */
@API(status = API.Status.INTERNAL)
public final class BorrowedPages {
    private final List<@Nullable Page> pages = new ArrayList<>();

    /** A page may be added only once. It is ignored if it is no longer borrowed. */
    public void add(Page page) {
        if (page.joinIfBorrowed(this, pages.size())) {
            pages.add(page);
        }
    }

    /** Frees the memory from the pages that are still in use. No other thread may be reading them. */
    public void moveIntoPool() {
        for (int place = 0; place < pages.size(); place++) {
            Page page = pages.get(place);
            if (page != null) {
                page.moveIntoPool();
            }
        }
    }

    void remove(int place) {
        pages.set(place, null);
    }
}
