package org.ftnfs.containerfs.store;

import org.jspecify.annotations.Nullable;

/** The changes that shadow the disk: those still gathering, and those being written. */
final class Generations {
    Generation active = new Generation(0);

    /** Empty while no checkpoint runs. */
    Generation frozen = new Generation(0);

    byte @Nullable [] valueOf(Key key) {
        byte[] value = active.mapOf(key).get(key);
        return value != null ? value : frozen.mapOf(key).get(key);
    }

    /** The object's slots whose contents on disk were cut away since. */
    int cutSlots(ObjectId id) {
        return id.slotsFrom(Math.min(active.cutOf(id.file()), frozen.cutOf(id.file())));
    }
}
