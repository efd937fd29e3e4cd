package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.PageRange;
import org.jspecify.annotations.Nullable;

/** The pages of a file that one read or write concerns, as they were before it. */
sealed interface PageSpan permits PageSpan.Plain, MappedPages {
    static PageSpan of(Transaction tx, Descriptor file, PageRange range) throws CacheMiss {
        return SharedData.isMapped(file)
                ? new MappedPages(new MapRows(tx), SharedData.rootOf(file), range)
                : new Plain(tx.pagesOf(file.id()), Reaper.garbageOf(tx, file.id()), range);
    }

    /** Loads all missing pages in one read, and reads ahead of a stream of large ranges. */
    void require(long endOfFile) throws CacheMiss;

    /** Gives null for a hole. */
    @Nullable
    PageImage get(long page) throws CacheMiss, DamagedPage;

    /** {@code isDense} says that the file has no holes, which spares a look at the store. */
    boolean isHole(long page, boolean isDense) throws CacheMiss;

    /** Gives all the pages without a copy, or null unless all are full and come from the store's cache. */
    @Nullable
    ByteBuf lend();

    /** The pages of a file that has no page map. */
    record Plain(FilePages pages, Garbage garbage, PageRange range) implements PageSpan {
        @Override
        public void require(long endOfFile) throws CacheMiss {
            pages.require(range.first(), range.end(), endOfFile);
        }

        @Override
        public @Nullable PageImage get(long page) throws CacheMiss, DamagedPage {
            return garbage.covers(page) ? null : pages.get(page);
        }

        @Override
        public boolean isHole(long page, boolean isDense) throws CacheMiss {
            return garbage.covers(page) || (!isDense && pages.isHole(page));
        }

        @Override
        public @Nullable ByteBuf lend() {
            return garbage.pagesIn(range) == 0 ? pages.lend(range.first(), range.end()) : null;
        }
    }
}
