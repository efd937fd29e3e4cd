package org.ftnfs.containerfs;

/**
 * The disk space that a transaction needs.
 *
 * @param overwrittenBytes is the part that may borrow from the reserve
 * @param savedBytes is the part of that which is for the old rows of snapshots
 */
record Growth(long bytes, long overwrittenBytes, long savedBytes) {
    static final Growth NONE = new Growth(0, 0, 0);

    Growth plusAdded(long more) {
        return new Growth(bytes + more, overwrittenBytes, savedBytes);
    }

    Growth plusOverwritten(long more) {
        return new Growth(bytes + more, overwrittenBytes + more, savedBytes);
    }

    Growth plusSaved(long more) {
        return new Growth(bytes + more, overwrittenBytes + more, savedBytes + more);
    }

    boolean onlyOverwrites() {
        return bytes == overwrittenBytes;
    }

    boolean onlySaves() {
        return bytes == savedBytes;
    }
}
