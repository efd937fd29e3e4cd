package org.ftnfs.containerfs.store.cache;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.jspecify.annotations.Nullable;

/**
 * Notes which parts of one row or object change while a repair waits for the other node's copy of it. A row has one
 * part, and an object has one for each slot.
 */
@API(status = API.Status.INTERNAL)
public final class ChangeTracker {
    private final @Nullable Key key;
    private final @Nullable ObjectId object;
    private int changedParts;

    ChangeTracker(byte[] indexKey) {
        boolean isObject = IndexKeys.isExtent(indexKey);
        key = isObject ? null : new Key(indexKey);
        object = isObject ? IndexKeys.objectOf(indexKey) : null;
    }

    public boolean hasChanged(int part) {
        return ObjectId.has(changedParts, part);
    }

    void onPut(Key changed) {
        changedParts |= key != null && changed.equals(key) ? 1 : 0;
    }

    /** Notes that the pages in [first, end) have changed. */
    void onPages(long file, long first, long end) {
        if (object != null && object.file() == file) {
            changedParts |= object.slotsFrom(first) & ~object.slotsFrom(end);
        }
    }
}
