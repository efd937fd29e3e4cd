package org.ftnfs.diskdriver;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;

/**
 * Pages of a pool that a read fills on another thread, so that the data arrives where it will stay. That thread may
 * call {@link #take} and {@link #memoryOf}. The pool's owner afterwards adopts the pages that it wants, and releases
 * the reservation.
 */
@API(status = API.Status.INTERNAL)
public final class ReservedPages {
    private final PagePool pool;
    private final List<Page> pages;
    private int taken;
    private int adopted;

    ReservedPages(PagePool pool, List<Page> pages) {
        this.pool = pool;
        this.pages = pages;
    }

    public int remaining() {
        return pages.size() - taken;
    }

    /** Gives full pages of any content. */
    public List<Page> take(int count) {
        taken += count;
        return pages.subList(taken - count, taken);
    }

    /** Gives the pages' bytes in their order, in as few aligned buffers as their places allow. */
    public static ByteBuffer[] memoryOf(List<Page> taken) {
        List<ByteBuffer> runs = new ArrayList<>();
        int first = 0;
        for (int i = 1; i <= taken.size(); i++) {
            if (i == taken.size() || !taken.get(i).follows(taken.get(i - 1))) {
                runs.add(taken.get(first).viewOfRun(i - first));
                first = i;
            }
        }
        return runs.toArray(ByteBuffer[]::new);
    }

    /** Gives a reference to a taken page, which counts as used from now on. The caller has made room. */
    public Page adopt(Page page) {
        adopted++;
        pool.onReturned(1);
        return page.retain();
    }

    public void release() {
        for (int i = pages.size() - 1; i >= 0; i--) {
            pages.get(i).release();
        }
        pool.onReturned(pages.size() - adopted);
    }
}
