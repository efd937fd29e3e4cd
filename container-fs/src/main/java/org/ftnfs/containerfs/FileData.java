package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of regular files. A page that is {@link Garbage} counts as a hole, and no other holds a byte past its
 * file's end, so growing a file uncovers only zeros.
 */
public final class FileData {
    public static final long MAX_SIZE = Long.MAX_VALUE;
    private static final int PAGE_EFFECT_BYTES = Page.BYTES + 32;

    /** A shorter read is cheaper to copy. */
    private static final int MIN_LENT_BYTES = 32 << 10;

    private FileData() {}

    /** Reads up to {@code count} bytes, no more than the store's transfer size, into a buffer that the caller owns. */
    public static ByteBuf read(Transaction tx, Descriptor file, long offset, int count) throws CacheMiss, DamagedPage {
        int length = (int) Math.max(0, Math.min(count, file.length - offset));
        boolean hasData = length > 0 && file.allocatedPages > 0;
        Garbage garbage = Reaper.garbageOf(tx, file.id());
        FilePages pages = tx.pagesOf(file.id());
        if (hasData) {
            pages.require(offset / Page.BYTES, pagesFor(offset + length), pagesFor(file.length));
        }
        boolean isWhole =
                hasData && garbage.pagesIn(new PageRange(offset / Page.BYTES, pagesFor(offset + length))) == 0;
        if (isWhole && length >= MIN_LENT_BYTES && offset % Page.BYTES == 0 && length % Page.BYTES == 0) {
            ByteBuf lent = pages.lend(offset / Page.BYTES, pagesFor(offset + length));
            if (lent != null) {
                return lent;
            }
        }
        ByteBuf data = ByteBufAllocator.DEFAULT.directBuffer(length);
        try {
            while (data.writerIndex() < length) {
                long at = offset + data.writerIndex();
                int from = (int) (at % Page.BYTES);
                PageImage page = hasData && !garbage.covers(at / Page.BYTES) ? pages.get(at / Page.BYTES) : null;
                append(data, page, from, Math.min(Page.BYTES - from, length - data.writerIndex()));
            }
            return data;
        } catch (CacheMiss | DamagedPage e) {
            data.release();
            throw e;
        }
    }

    /** Writes the first {@code count} readable bytes, no more than the store's transfer size. */
    public static void write(Transaction tx, Descriptor file, long offset, ByteBuf data, int count)
            throws CacheMiss, DamagedPage, FsException {
        if (offset < 0 || offset > MAX_SIZE - count) {
            throw new FsException(FsException.Reason.TOO_LARGE);
        }
        long end = offset + count;
        long firstPage = offset / Page.BYTES;
        int pages = (int) (pagesFor(end) - firstPage);
        Garbage garbage = Reaper.garbageOf(tx, file.id());
        FilePages oldPages = tx.pagesOf(file.id());
        ByteBuf out = tx.effects(pages * PAGE_EFFECT_BYTES);
        int newPages = 0;
        int countedPages = 0;
        for (long page = firstPage; page < firstPage + pages; page++) {
            long start = page * Page.BYTES;
            int from = (int) Math.max(0, offset - start);
            int to = (int) Math.min(Page.BYTES, end - start);
            boolean isNew = garbage.covers(page) || isHole(oldPages, file, page, garbage.isCounting());
            boolean keepsOldBytes = !isNew && (from > 0 || to < Math.min(Page.BYTES, file.length - start));
            PageImage old = keepsOldBytes ? oldPages.get(page) : null;
            int length = old == null ? to : Math.max(to, old.length());
            Effects.page(out, file.id(), page, length);
            append(out, old, 0, from);
            out.writeBytes(data, data.readerIndex() + (int) (start + from - offset), to - from);
            append(out, old, to, length - to);
            newPages += isNew ? 1 : 0;
            countedPages += isNew && page < garbage.countedUpTo() ? 1 : 0;
        }
        if (!garbage.isEmpty()) {
            // Each page was replaced whole, so nothing old is left in it.
            Garbage rest = garbage.without(new PageRange(firstPage, firstPage + pages));
            Reaper.replace(
                    tx, file.id(), garbage, rest.counted(rest.countedUpTo(), rest.countedPages() + countedPages));
        }
        // Nothing is written in place, so an overwrite needs room too, until the old pages are freed.
        if (newPages == 0 && end <= file.length) {
            tx.overwrite((long) pages * Page.BYTES);
        } else {
            tx.grow((long) pages * Page.BYTES);
        }
        file.length = Math.max(file.length, end);
        file.allocatedPages = Math.min(file.allocatedPages + newPages, pagesFor(file.length));
        tx.touchContent(file);
    }

    public static void resize(Transaction tx, Descriptor file, long size) throws CacheMiss, DamagedPage, FsException {
        if (size < 0) {
            throw new FsException(FsException.Reason.TOO_LARGE);
        }
        if (size < file.length && file.allocatedPages > 0) {
            int kept = (int) (size % Page.BYTES);
            boolean keepsPart = kept > 0 && !Reaper.garbageOf(tx, file.id()).covers(size / Page.BYTES);
            PageImage last = keepsPart ? tx.pagesOf(file.id()).get(size / Page.BYTES) : null;
            if (last != null && last.length() > kept) {
                Effects.page(tx.effects(PAGE_EFFECT_BYTES), file.id(), size / Page.BYTES, kept);
                last.appendTo(tx.effects(0), 0, kept);
            }
            if (pagesFor(size) < pagesFor(file.length)) {
                Reaper.cut(tx, file, pagesFor(size));
            }
        }
        file.length = size;
        tx.touchContent(file);
    }

    /** A file with no holes, or none but holes, needs no lookup. A hole taken for a page costs only a needless read. */
    private static boolean isHole(FilePages pages, Descriptor file, long page, boolean countIsInexact)
            throws CacheMiss {
        if (page >= pagesFor(file.length) || file.allocatedPages == 0) {
            return true;
        }
        return (countIsInexact || file.allocatedPages < pagesFor(file.length)) && pages.isHole(page);
    }

    private static void append(ByteBuf out, @Nullable PageImage page, int from, int count) {
        if (page != null) {
            page.appendTo(out, from, count);
        } else if (count > 0) {
            out.writeZero(count);
        }
    }

    static long pagesFor(long bytes) {
        return bytes / Page.BYTES + (bytes % Page.BYTES == 0 ? 0 : 1);
    }
}
