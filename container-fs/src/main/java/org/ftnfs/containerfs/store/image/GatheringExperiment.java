package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import org.ftnfs.containerfs.store.ObjectId;

/**
 * Lets {@code scripts/compare-speed} measure what a checkpoint gains by gathering many files into one write. With
 * {@code -Dftnfs.noGathering=true}, each file gets a synced write of its own, and the layout stays the same.
 */
final class GatheringExperiment implements Packer.Listener {
    private static final boolean IS_ON = Boolean.getBoolean("ftnfs.noGathering");

    private final Segments segments;
    private long lastFile;

    private GatheringExperiment(Segments segments) {
        this.segments = segments;
    }

    static Packer.Listener listenerFor(Segments segments) {
        return IS_ON ? new GatheringExperiment(segments) : Packer.Listener.NONE;
    }

    @Override
    public void beforeObject(ObjectId id) throws IOException {
        if (id.file() != lastFile) {
            lastFile = id.file();
            segments.sync();
        }
    }
}
