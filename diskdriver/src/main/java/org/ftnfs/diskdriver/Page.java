package org.ftnfs.diskdriver;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;

/** Up to 4 KiB of off-heap memory. Bytes past its length count as zeros. Only the pool's owner may change it. */
public final class Page {
    public static final int BYTES = 4096;

    private final PagePool pool;
    private final ByteBuf slab;
    private final int offset;
    private int length;
    private int references;

    Page(PagePool pool, ByteBuf slab, int offset) {
        this.pool = pool;
        this.slab = slab;
        this.offset = offset;
    }

    public int length() {
        return length;
    }

    public void fill(ByteBuf source, int index, int count) {
        if (references != 1 || count > BYTES) {
            throw new IllegalStateException(count + " bytes into a page with " + references + " references");
        }
        slab.setBytes(offset, source, index, count);
        length = count;
    }

    /** Appends {@code count} bytes of the page, starting at {@code from}. */
    public void appendTo(ByteBuf target, int from, int count) {
        int stored = Math.max(0, Math.min(count, length - from));
        target.writeBytes(slab, offset + from, stored);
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
        if (--references == 0) {
            pool.recycle(this);
        }
    }

    @SuppressWarnings("ReferenceEquality")
    boolean follows(Page before) {
        return slab == before.slab && offset == before.offset + BYTES;
    }

    ByteBuf retainedRun(int pages) {
        return slab.retainedSlice(offset, pages * BYTES);
    }
}
