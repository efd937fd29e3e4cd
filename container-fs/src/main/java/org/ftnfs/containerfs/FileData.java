package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.Objects;
import org.apiguardian.api.API;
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
    static final int PAGE_EFFECT_BYTES = Page.BYTES + 32;

    /** A shorter read is cheaper to copy. */
    private static final int MIN_LENT_BYTES = 32 << 10;

    private FileData() {}

    /** Reads up to {@code count} bytes, no more than the store's transfer size, into a buffer that the caller owns. */
    public static ByteBuf read(Transaction tx, Descriptor file, long offset, int count) throws CacheMiss, DamagedPage {
        int length = (int) Math.max(0, Math.min(count, file.length - offset));
        PageSpan pages = null;
        if (length > 0 && file.allocatedPages > 0) {
            pages = PageSpan.of(tx, file, new PageRange(offset / Page.BYTES, pagesFor(offset + length)));
            pages.require(pagesFor(file.length));
            boolean isWhole = length >= MIN_LENT_BYTES && offset % Page.BYTES == 0 && length % Page.BYTES == 0;
            ByteBuf lent = isWhole ? pages.lend() : null;
            if (lent != null) {
                return lent;
            }
        }
        ByteBuf data = ByteBufAllocator.DEFAULT.directBuffer(length);
        try {
            while (data.writerIndex() < length) {
                long at = offset + data.writerIndex();
                int from = (int) (at % Page.BYTES);
                PageImage page = pages == null ? null : pages.get(at / Page.BYTES);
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
        tx.beforeDataChange(file);
        long end = offset + count;
        PageRange range = new PageRange(offset / Page.BYTES, pagesFor(end));
        Placement placement = new Placement(tx, file, range);
        ByteBuf out = tx.effects((int) range.pages() * PAGE_EFFECT_BYTES);
        for (long page = range.first(); page < range.end(); page++) {
            long start = page * Page.BYTES;
            int from = (int) Math.max(0, offset - start);
            int to = (int) Math.min(Page.BYTES, end - start);
            boolean keepsOldBytes = from > 0 || to < Math.min(Page.BYTES, file.length - start);
            PageImage old = keepsOldBytes ? placement.oldImage(page) : null;
            int length = old == null ? to : Math.max(to, old.length());
            Effects.page(out, placement.streamOf(page), page, length);
            append(out, old, 0, from);
            out.writeBytes(data, data.readerIndex() + (int) (start + from - offset), to - from);
            append(out, old, to, length - to);
        }
        // Nothing is written in place, so an overwrite needs room too, until the old pages are freed.
        if (placement.freesAsMuch() && end <= file.length) {
            tx.overwrite(range.pages() * Page.BYTES);
        } else {
            tx.grow(range.pages() * Page.BYTES);
        }
        file.length = Math.max(file.length, end);
        placement.count();
        tx.touchContent(file);
    }

    public static void resize(Transaction tx, Descriptor file, long size) throws CacheMiss, DamagedPage, FsException {
        if (size < 0) {
            throw new FsException(FsException.Reason.TOO_LARGE);
        }
        tx.beforeDataChange(file);
        if (size < file.length && file.allocatedPages > 0) {
            if (size % Page.BYTES > 0) {
                zero(tx, file, size / Page.BYTES, (int) (size % Page.BYTES), Page.BYTES);
            }
            if (pagesFor(size) < pagesFor(file.length)) {
                Reaper.cut(tx, file, pagesFor(size));
            }
        }
        file.length = size;
        tx.touchContent(file);
    }

    /**
     * Makes the bytes from {@code offset} to just before {@code end} read as zeros, and frees the whole pages among
     * them. The length stays. It takes bounded work for any range, and needs the feature {@code reaper}.
     */
    @API(status = API.Status.INTERNAL)
    public static void punch(Transaction tx, Descriptor file, long offset, long end) throws CacheMiss, DamagedPage {
        tx.beforeDataChange(file);
        if (offset < Math.min(end, file.length) && file.allocatedPages > 0) {
            long firstWhole = pagesFor(offset);
            long endWhole = end >= file.length ? pagesFor(file.length) : end / Page.BYTES;
            if (offset % Page.BYTES > 0) {
                int to = endWhole < firstWhole ? (int) (end % Page.BYTES) : Page.BYTES;
                zero(tx, file, firstWhole - 1, (int) (offset % Page.BYTES), to);
            }
            if (end < file.length && end % Page.BYTES > 0 && endWhole >= firstWhole) {
                zero(tx, file, endWhole, 0, (int) (end % Page.BYTES));
            }
            if (firstWhole < endWhole) {
                Reaper.punch(tx, file, new PageRange(firstWhole, endWhole));
            }
        }
        tx.touchContent(file);
    }

    /** Clears a part of one page. A hole stays a hole, and no other page becomes one. */
    private static void zero(Transaction tx, Descriptor file, long page, int from, int to)
            throws CacheMiss, DamagedPage {
        PageRange range = new PageRange(page, page + 1);
        PageImage present = PageSpan.of(tx, file, range).get(page);
        if (present == null || present.length() <= from) {
            return;
        }
        Placement placement = new Placement(tx, file, range);
        PageImage old = Objects.requireNonNull(placement.oldImage(page));
        int length = to < old.length() ? old.length() : Math.max(1, from);
        ByteBuf out = tx.effects(PAGE_EFFECT_BYTES);
        Effects.page(out, placement.streamOf(page), page, length);
        append(out, old, 0, from);
        append(out, null, from, Math.min(to, length) - from);
        append(out, old, to, Math.max(0, length - to));
        if (!placement.freesAsMuch()) {
            // It may borrow from the reserve, so that a volume that is just full can still cut its files.
            tx.overwrite(Page.BYTES);
        }
    }

    private static void append(ByteBuf out, @Nullable PageImage page, int from, int count) {
        if (page != null && count > 0) {
            page.appendTo(out, from, count);
        } else if (count > 0) {
            out.writeZero(count);
        }
    }

    static long pagesFor(long bytes) {
        return bytes / Page.BYTES + (bytes % Page.BYTES == 0 ? 0 : 1);
    }
}
