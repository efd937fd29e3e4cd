package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;

/**
 * Gives each damaged page that one call meets a single chance to be repaired. It lasts for all runs of the call, so
 * that a page which stays damaged fails the call instead of making it wait again.
 */
@API(status = API.Status.INTERNAL)
public final class PageRepair {
    public interface Work<T> {
        T run() throws CacheMiss, DamagedPage, FsException;
    }

    private record PageId(long file, long page) {}

    private final Function<DamagedPage, CacheMiss> repairer;

    /** The pages that one call can read bound this list. */
    private final List<PageId> tried = new ArrayList<>(0);

    /** The repairer starts a repair, and gives the wait that ends when the repair has succeeded or failed. */
    public PageRepair(Function<DamagedPage, CacheMiss> repairer) {
        this.repairer = repairer;
    }

    public <T> T run(Work<T> work) throws CacheMiss, FsException {
        try {
            return work.run();
        } catch (DamagedPage damage) {
            PageId page = new PageId(damage.file(), damage.page());
            FsException.require(!tried.contains(page), FsException.Reason.DAMAGED_DATA);
            tried.add(page);
            throw repairer.apply(damage);
        }
    }
}
