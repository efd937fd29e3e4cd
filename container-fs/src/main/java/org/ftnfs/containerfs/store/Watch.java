package org.ftnfs.containerfs.store;

import org.jspecify.annotations.Nullable;

/** Notes which parts of one row or object change, while the other node's copy of it is on its way. */
final class Watch {
    private final @Nullable Key key;
    private final @Nullable ObjectId object;
    private int changedParts;

    Watch(byte[] indexKey) {
        boolean isObject = IndexKeys.isExtent(indexKey);
        key = isObject ? null : new Key(indexKey);
        object = isObject ? IndexKeys.objectOf(indexKey) : null;
    }

    boolean hasChanged(int part) {
        return ObjectId.has(changedParts, part);
    }

    void onPut(Key changed) {
        changedParts |= key != null && changed.equals(key) ? 1 : 0;
    }

    /** The pages in [first, end) have changed. */
    void onPages(long file, long first, long end) {
        if (object != null && object.file() == file) {
            changedParts |= object.slotsFrom(first) & ~object.slotsFrom(end);
        }
    }
}
