package org.ftnfs.containerfs.store;

import java.io.IOException;
import org.ftnfs.diskdriver.SharedMemory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Replays the memory log that the last run left, as far as it is the unbroken continuation of the disk. */
final class LogReplay {
    private static final Logger LOG = LoggerFactory.getLogger(LogReplay.class);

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
    private boolean joined;
    private boolean holdsChanges;

    private LogReplay(Manifest manifest, Replay replay) {
        this.manifest = manifest;
        this.replay = replay;
        start = manifest.history;
    }

    static Outcome run(SharedMemory.Region region, Manifest manifest, Replay replay) throws IOException {
        return new LogReplay(manifest, replay).read(new LogRing(region.bytes()));
    }

    private Outcome read(LogRing ring) throws IOException {
        boolean sound = ring.read(this::visit);
        if (replay.hasSkipped() || (sound && manifest.filling && (ring.flags() & MemoryLog.FILLING) != 0)) {
            return Outcome.OWN;
        }
        if (!sound) {
            LOG.error(
                    "The memory log {} is damaged after sequence {}. It is left as it is.",
                    manifest.memoryLog,
                    replay.sequence());
            return Outcome.NONE;
        }
        if (joined) {
            return (ring.flags() & MemoryLog.WHOLE) != 0 ? Outcome.WHOLE : Outcome.OWN;
        }
        if (holdsChanges) {
            LOG.warn(
                    "The memory log {} does not continue this directory, which seems to be an older copy. It is kept "
                            + "until you remove it.",
                    manifest.memoryLog);
        }
        return holdsChanges ? Outcome.NONE : Outcome.STALE;
    }

    private boolean visit(LogRing.Entry entry) throws IOException {
        holdsChanges |= entry.effects() != null;
        if (!joined) {
            joined = !manifest.filling && entry.isEndOf(start);
        } else if (entry.effects() != null) {
            return entry.position().sequence() == replay.sequence() + 1
                    && replay.apply(entry.position(), entry.effects());
        }
        return true;
    }
}
