package org.ftnfs.containerfs.store;

import java.util.List;
import org.apiguardian.api.API;

/**
 * The pages of a range that are not holes, in rising order.
 *
 * @param end how far the map reaches, which is past the range's first page but may be short of its end
 */
@API(status = API.Status.INTERNAL)
public record PageMap(List<PageRange> stored, long end) {
    public long pages() {
        return stored.stream().mapToLong(PageRange::pages).sum();
    }

    public long pagesIn(PageRange range) {
        return stored.stream().mapToLong(range::pagesSharedWith).sum();
    }
}
