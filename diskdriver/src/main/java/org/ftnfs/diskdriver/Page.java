package org.ftnfs.diskdriver;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * Up to 4 KiB of off-heap memory. Bytes past its length count as zeros. Only the pool's owner may change it.
 *
 * <p>A page is <em>borrowed</em> while its bytes lie in memory that is not the pool's; see {@link PagePool#borrow}.
 */
public final class Page {
    public static final int BYTES = 4096;

    private final PagePool pool;
    private ByteBuf slab;
    private int offset;
    private int length;
    private int references;
    private boolean borrowed;

    /** A borrowed page has a place in this chunk of its {@link BorrowedPages}. */
    private @Nullable Page @Nullable [] chunk;

    private int placeInChunk;

    /** This is the pool's page whose memory a page that was borrowed has moved to. */
    private @Nullable Page host;

    Page(PagePool pool, ByteBuf slab, int offset) {
        this.pool = pool;
        this.slab = slab;
        this.offset = offset;
    }

    static Page borrowed(PagePool pool, ByteBuf memory, int index, int length) {
        Page page = new Page(pool, memory, index);
        page.length = length;
        page.borrowed = true;
        return page.retain();
    }

    public int length() {
        return length;
    }

    public void fill(ByteBuf source, int index, int count) {
        if (references != 1 || count > BYTES || borrowed) {
            throw new IllegalStateException(count + " bytes into a page with " + references + " references");
        }
        slab.setBytes(offset, source, index, count);
        length = count;
    }

    /** Appends {@code count} bytes of the page, starting at {@code from}. */
    public void appendTo(ByteBuf target, int from, int count) {
        int stored = Math.max(0, Math.min(count, length - from));
        target.writeBytes(slab, offset + Math.min(from, length), stored);
        target.writeZero(count - stored);
    }

    public ByteBuffer view() {
        return slab.nioBuffer(offset, length);
    }

    public Page retain() {
        references++;
        return this;
    }

    public void release() {
        if (references <= 0) {
            throw new IllegalStateException("a free page was released");
        }
        if (--references > 0) {
            return;
        }
        if (borrowed) {
            endBorrowing();
        } else if (host != null) {
            host.release();
        } else {
            pool.recycle(this);
        }
    }

    /** Copies the page into the pool if it is still borrowed. No other thread may be reading it. */
    @API(status = API.Status.INTERNAL)
    public void moveIntoPool() {
        if (borrowed) {
            endBorrowing();
            host = pool.allocate();
            host.fill(slab, offset, length);
            slab = host.slab;
            offset = host.offset;
        }
    }

    void joinIfBorrowed(@Nullable Page[] joined, int place) {
        if (borrowed) {
            joined[place] = this;
            chunk = joined;
            placeInChunk = place;
        }
    }

    private void endBorrowing() {
        borrowed = false;
        pool.onBorrowEnded();
        if (chunk != null) {
            chunk[placeInChunk] = null;
            chunk = null;
        }
    }

    /** A loan may last for any time, so it needs the pool's memory. A second holder may be another thread. */
    boolean prepareLoan() {
        if (references == 1) {
            moveIntoPool();
        }
        return !borrowed;
    }

    @SuppressWarnings("ReferenceEquality")
    boolean follows(Page before) {
        return slab == before.slab && offset == before.offset + BYTES;
    }

    /** Counts the page as full, because its bytes are about to be read into it. */
    Page setFull() {
        length = BYTES;
        return this;
    }

    ByteBuffer viewOfRun(int pages) {
        return slab.nioBuffer(offset, pages * BYTES);
    }

    ByteBuf retainedRun(int pages) {
        return slab.retainedSlice(offset, pages * BYTES);
    }
}
