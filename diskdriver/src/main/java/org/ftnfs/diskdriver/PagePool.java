package org.ftnfs.diskdriver;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;

/** A fixed number of off-heap pages, owned by one thread. Memory is taken from the host on first use, and kept. */
public final class PagePool {
    private static final int SLAB_PAGES = 256;

    private final int capacity;
    private final ArrayDeque<Page> free = new ArrayDeque<>();
    private int created;

    public PagePool(int capacityPages) {
        capacity = capacityPages;
    }

    public int capacity() {
        return capacity;
    }

    public int used() {
        return created - free.size();
    }

    /** Gives a page with one reference. The caller has made room. */
    public Page allocate() {
        if (free.isEmpty()) {
            addSlab();
        }
        return free.removeLast().retain();
    }

    void recycle(Page page) {
        free.addLast(page);
    }

    private void addSlab() {
        int pages = Math.min(SLAB_PAGES, capacity - created);
        if (pages == 0) {
            throw new IllegalStateException("all " + capacity + " pages are in use");
        }
        ByteBuf slab = Unpooled.wrappedBuffer(ByteBuffer.allocateDirect(pages * Page.BYTES));
        for (int i = pages - 1; i >= 0; i--) {
            free.addLast(new Page(this, slab, i * Page.BYTES));
        }
        created += pages;
    }
}
