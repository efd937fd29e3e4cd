package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.ftnfs.containerfs.PendingEffects.PageChanges;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/**
 * One file's pages as a transaction sees them: its own images, then its cuts, then the store. Do not read a page
 * through it that was changed after it was made. That lets a write look at old pages without indexing its new ones.
 */
final class FilePages {
    private final Store store;
    private final long file;
    private final @Nullable PageChanges changes;

    /** The store's pages from this one on do not count. */
    private final long storedEnd;

    /** {@code isNew} says that the transaction made the file, so the store has none of its pages. */
    FilePages(Store store, PendingEffects effects, long file, boolean isNew) {
        this.store = store;
        this.file = file;
        changes = effects.pagesOf(file);
        storedEnd = isNew ? 0 : changes == null ? Long.MAX_VALUE : changes.cutFrom;
    }

    /** Loads all missing pages in [first, end) in one read. */
    void require(long first, long end, long endOfFile) throws CacheMiss {
        if (first < storedEnd) {
            store.requirePages(file, first, Math.min(end, storedEnd), Math.min(endOfFile, storedEnd));
        }
    }

    /** Gives null for a hole. */
    @Nullable
    PageImage get(long page) throws CacheMiss, DamagedPage {
        PageImage own = changes == null ? null : changes.images.get(page);
        if (own != null) {
            return own.length() == 0 ? null : own;
        }
        Page stored = page < storedEnd ? store.page(file, page) : null;
        return stored == null ? null : new PageImage.Stored(stored);
    }

    /** Tells whether the transaction alone knows what the page holds. */
    boolean isOwn(long page) {
        return page >= storedEnd || (changes != null && changes.images.containsKey(page));
    }

    boolean isHole(long page) throws CacheMiss {
        PageImage own = changes == null ? null : changes.images.get(page);
        return own != null ? own.length() == 0 : page >= storedEnd || store.isHole(file, page);
    }

    /** Gives the pages in [first, end) without a copy, or null unless all are full and come from the store's cache. */
    @Nullable
    ByteBuf lend(long first, long end) {
        boolean isChanged =
                changes != null && !changes.images.subMap(first, end).isEmpty();
        return isChanged || end > storedEnd ? null : store.lend(file, first, end);
    }

    /** Tells which pages at the start of a range are no holes. It looks at a bounded number of the store's extents. */
    PageMap map(PageRange range) throws CacheMiss {
        PageMap stored = range.first() < storedEnd ? store.pageMap(file, range) : new PageMap(List.of(), range.end());
        if (changes == null) {
            return stored;
        }
        NavigableSet<Long> pages = new TreeSet<>();
        for (PageRange run : stored.stored()) {
            for (long page = run.first(); page < Math.min(run.end(), storedEnd); page++) {
                pages.add(page);
            }
        }
        changes.images.subMap(range.first(), stored.end()).forEach((page, image) -> {
            if (image.length() == 0) {
                pages.remove(page);
            } else {
                pages.add(page);
            }
        });
        return new PageMap(runsOf(pages), stored.end());
    }

    private static List<PageRange> runsOf(NavigableSet<Long> pages) {
        List<PageRange> runs = new ArrayList<>();
        for (long page : pages) {
            boolean continues = !runs.isEmpty() && runs.get(runs.size() - 1).end() == page;
            runs.add(new PageRange(continues ? runs.remove(runs.size() - 1).first() : page, page + 1));
        }
        return runs;
    }
}
