package org.ftnfs.diskdriver;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** A fixed number of off-heap pages, owned by one thread. Memory is taken from the host on first use, and kept. */
public final class PagePool {
    /** A slab is large enough for the host to back it with huge pages. */
    private static final int SLAB_PAGES = 2048;

    private final int capacity;
    private final ArrayDeque<Page> free = new ArrayDeque<>();
    private final int maxLent;
    private int created;
    private int lent;
    private int borrowed;

    public PagePool(int capacityPages) {
        capacity = capacityPages;
        maxLent = capacityPages / 16;
    }

    public int capacity() {
        return capacity;
    }

    /** Lent pages come on top of the capacity, since the owner cannot have them back at will. */
    public int used() {
        return created - free.size() - lent + borrowed;
    }

    /** Gives full pages as one buffer without copying them, or null if too many are lent or one cannot be. */
    public @Nullable ByteBuf lend(List<Page> pages) {
        if (lent + pages.size() > maxLent || !pages.stream().allMatch(Page::prepareLoan)) {
            return null;
        }
        lent += pages.size();
        return new Loan(this, pages);
    }

    /**
     * Sets pages aside for a read, or gives null if too few are spare. They count as lent, and leave a quarter of that
     * allowance to replies.
     */
    @API(status = API.Status.INTERNAL)
    public @Nullable ReservedPages reserve(int count) {
        if (lent + count > maxLent - maxLent / 4 || used() + lent + count > capacity + maxLent) {
            return null;
        }
        List<Page> pages = new ArrayList<>(count);
        while (pages.size() < count) {
            pages.add(allocate().setFull());
        }
        lent += count;
        return new ReservedPages(this, pages);
    }

    void onReturned(int pages) {
        lent -= pages;
    }

    /** Gives a page with one reference. The caller has made room. */
    public Page allocate() {
        if (free.isEmpty()) {
            addSlab();
        }
        return free.removeLast().retain();
    }

    /**
     * Gives a page with one reference whose bytes stay where they are, which saves a copy. The caller has made room,
     * since the page counts as used. It must call {@link Page#moveIntoPool} before that memory changes or goes.
     */
    @API(status = API.Status.INTERNAL)
    public Page borrow(ByteBuf memory, int index, int length) {
        borrowed++;
        return Page.borrowed(this, memory, index, length);
    }

    void onBorrowEnded() {
        borrowed--;
    }

    void recycle(Page page) {
        free.addLast(page);
    }

    private void addSlab() {
        int pages = Math.min(SLAB_PAGES, capacity + maxLent - created);
        if (pages == 0) {
            throw new IllegalStateException("all " + capacity + " pages are in use");
        }
        ByteBuf slab = Unpooled.wrappedBuffer(DirectIo.allocate(pages * Page.BYTES));
        for (int i = pages - 1; i >= 0; i--) {
            free.addLast(new Page(this, slab, i * Page.BYTES));
        }
        created += pages;
    }
}
