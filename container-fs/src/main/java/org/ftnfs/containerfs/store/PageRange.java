package org.ftnfs.containerfs.store;

import org.apiguardian.api.API;

/** A file's pages from {@code first} to just before {@code end}. */
@API(status = API.Status.INTERNAL)
public record PageRange(long first, long end) {
    public long pages() {
        return end - first;
    }

    long pagesSharedWith(PageRange other) {
        return Math.max(0, Math.min(end, other.end) - Math.max(first, other.first));
    }
}
