package org.ftnfs.containerfs.store;

import org.apiguardian.api.API;

/** A page could not be read, or did not match its checksum. */
public final class DamagedPage extends Exception {
    private static final long serialVersionUID = 1;

    private final long file;
    private final long page;

    @API(status = API.Status.INTERNAL)
    public DamagedPage(long file, long page) {
        super("page " + page + " of file " + file + " is damaged", null, false, false);
        this.file = file;
        this.page = page;
    }

    public long file() {
        return file;
    }

    public long page() {
        return page;
    }
}
