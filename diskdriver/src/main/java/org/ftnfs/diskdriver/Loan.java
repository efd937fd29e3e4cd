package org.ftnfs.diskdriver;

import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import java.util.List;

/** Whole pages as one buffer, without a copy. It keeps them from being reused, so release it on the pool's thread. */
final class Loan extends CompositeByteBuf {
    private final PagePool pool;
    private final List<Page> pages;

    Loan(PagePool pool, List<Page> pages) {
        super(ByteBufAllocator.DEFAULT, true, Math.max(2, pages.size()));
        this.pool = pool;
        this.pages = pages;
        int first = 0;
        for (int i = 1; i <= pages.size(); i++) {
            pages.get(i - 1).retain();
            if (i == pages.size() || !pages.get(i).follows(pages.get(i - 1))) {
                addComponent(true, pages.get(first).retainedRun(i - first));
                first = i;
            }
        }
    }

    @Override
    protected void deallocate() {
        super.deallocate();
        pages.forEach(Page::release);
        pool.onReturned(pages.size());
    }
}
