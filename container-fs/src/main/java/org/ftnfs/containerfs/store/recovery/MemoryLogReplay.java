package org.ftnfs.containerfs.store.recovery;

import java.io.IOException;
import org.ftnfs.containerfs.store.History;
import org.ftnfs.containerfs.store.image.Manifest;
import org.ftnfs.containerfs.store.journal.LogRing;
import org.ftnfs.containerfs.store.journal.MemoryLog;
import org.ftnfs.diskdriver.SharedMemory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Replays the memory log that the last run left, as far as it is the unbroken continuation of the disk. */
final class MemoryLogReplay {
    private static final Logger LOG = LoggerFactory.getLogger(MemoryLogReplay.class);

    enum Outcome {
        /** There is no log, or it holds changes that this disk cannot take. Those are never removed. */
        NONE,

        /** The log continues another state of the directory, and holds no change. */
        STALE,

        /** The log is the disk's own, but the node may have acknowledged more. */
        OWN,

        /** The log brought all that the node acknowledged. */
        WHOLE
    }

    private final Manifest manifest;
    private final Replay replay;
    private final History start;
    private boolean reachedDisk;
    private boolean holdsChanges;

    private MemoryLogReplay(Manifest manifest, Replay replay) {
        this.manifest = manifest;
        this.replay = replay;
        start = manifest.history();
    }

    static Outcome run(SharedMemory.Region region, Manifest manifest, Replay replay) throws IOException {
        return new MemoryLogReplay(manifest, replay).read(new LogRing(region.bytes()));
    }

    private Outcome read(LogRing ring) throws IOException {
        boolean sound = applyAll(ring.cursor());
        if (replay.hasSkipped() || (sound && manifest.isFilling() && (ring.flags() & MemoryLog.FILLING) != 0)) {
            return Outcome.OWN;
        }
        if (!sound) {
            LOG.error(
                    "The memory log {} is damaged after sequence {}. It is left as it is.",
                    manifest.memoryLog(),
                    replay.sequence());
            return Outcome.NONE;
        }
        if (reachedDisk) {
            return (ring.flags() & MemoryLog.WHOLE) != 0 ? Outcome.WHOLE : Outcome.OWN;
        }
        if (holdsChanges) {
            LOG.warn(
                    "The memory log {} does not continue this directory, which seems to be an older copy. It is kept "
                            + "until you remove it.",
                    manifest.memoryLog());
        }
        return holdsChanges ? Outcome.NONE : Outcome.STALE;
    }

    /** Tells whether the replay came to the recorded end of the log. */
    private boolean applyAll(LogRing.Cursor entries) throws IOException {
        for (LogRing.Entry entry = entries.next(); entry != null; entry = entries.next()) {
            if (!apply(entry)) {
                return false;
            }
        }
        return entries.isAtEnd();
    }

    /** Passes over the entries up to the disk's own position, applies the later ones, and tells whether to go on. */
    private boolean apply(LogRing.Entry entry) throws IOException {
        holdsChanges |= entry.effects() != null;
        if (!reachedDisk) {
            reachedDisk = !manifest.isFilling() && entry.isEndOf(start);
        } else if (entry.effects() != null) {
            return entry.position().sequence() == replay.sequence() + 1
                    && replay.apply(entry.position(), entry.effects());
        }
        return true;
    }
}
