package org.ftnfs.containerfs.store.cache;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/**
 * The changes that shadow the disk, which means that a reader sees them in place of what the disk has. New changes go
 * to the active generation, and a checkpoint writes the frozen one. The changes of both together are called held.
 */
@API(status = API.Status.INTERNAL)
public final class Generations {
    Generation active = new Generation();

    /** This generation is empty while no checkpoint runs. */
    Generation frozen = new Generation();

    Generations() {}

    public int activePages() {
        return active.pageCount;
    }

    public int activeRows() {
        return active.rowCount();
    }

    /** Estimates the time that writing the active generation takes, as the bytes of data that take as long. */
    public long activeCostBytes() {
        return active.costBytes();
    }

    /** Returns the most disk space that the active generation's new holes give back once they are written. */
    public long activePunchedBytes() {
        return active.punchedPages * Page.BYTES;
    }

    public int heldPages() {
        return active.pageCount + frozen.pageCount;
    }

    public int heldRows() {
        return active.rowCount() + frozen.rowCount();
    }

    public long heldCostBytes() {
        return active.costBytes() + frozen.costBytes();
    }

    /** Estimates the disk space that the held changes will take. */
    public long heldDiskBytes() {
        return active.diskBytes() + frozen.diskBytes();
    }

    /** Returns the row's newest held value, which is empty if the row was deleted, or null if it has not changed. */
    byte @Nullable [] valueOf(Key key) {
        byte[] value = active.mapOf(key).get(key);
        return value != null ? value : frozen.mapOf(key).get(key);
    }

    /** Returns the mask of the object's slots whose contents on the disk are void, because a held cut covers them. */
    int cutSlots(ObjectId id) {
        return id.slotsFrom(Math.min(active.cutOf(id.file()), frozen.cutOf(id.file())));
    }
}
