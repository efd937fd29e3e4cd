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
    private static final int CHUNK_PAGES = 20;

    /** Each page refers to its chunk, so that leaving touches no memory but that. */
    private final List<@Nullable Page[]> chunks = new ArrayList<>(1);

    private int usedInLastChunk = CHUNK_PAGES;

    /** A page may be added only once. It is ignored if it is no longer borrowed. */
    public void add(Page page) {
        if (usedInLastChunk == CHUNK_PAGES) {
            chunks.add(new Page[CHUNK_PAGES]);
            usedInLastChunk = 0;
        }
        page.joinIfBorrowed(chunks.get(chunks.size() - 1), usedInLastChunk++);
    }

    /** Frees the memory from the pages that are still in use. No other thread may be reading them. */
    public void moveIntoPool() {
        for (@Nullable Page[] chunk : chunks) {
            for (Page page : chunk) {
                if (page != null) {
                    page.moveIntoPool();
                }
            }
        }
    }
}
