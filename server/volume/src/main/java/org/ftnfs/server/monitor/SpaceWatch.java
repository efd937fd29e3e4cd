package org.ftnfs.server.monitor;

import java.util.List;
import java.util.Optional;
import org.apiguardian.api.API;
import org.ftnfs.text.Quantities;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells the log, the status and the page when the volume is nearly full. */
@API(status = API.Status.INTERNAL)
public final class SpaceWatch {
    private static final Logger LOG = LoggerFactory.getLogger(SpaceWatch.class);
    private static final double NEARLY_FULL = 0.9;

    /** A write of the largest size may fail with less than this. */
    private static final long FULL_BYTES = 1 << 20;

    /** Free space swings with each checkpoint, so the log takes a warning back only after a while. */
    private static final long CALM_NANOS = 60_000_000_000L;

    private enum Level {
        FINE,
        NEARLY_FULL,
        FULL
    }

    private Level logged = Level.FINE;
    private long lastReachedNanos;

    /** Call this about once a second. */
    public void observe(long usedBytes, long freeBytes, long nowNanos) {
        Level level = levelOf(usedBytes, freeBytes);
        int change = level.compareTo(logged);
        if (change > 0) {
            LOG.warn("{}", warning(level, usedBytes, freeBytes));
        } else if (change < 0 && nowNanos - lastReachedNanos < CALM_NANOS) {
            return;
        } else if (change < 0) {
            LOG.info("The volume has {} free again", Quantities.size(freeBytes));
        }
        logged = level;
        lastReachedNanos = nowNanos;
    }

    /** Gives nothing while there is enough space. */
    public static Optional<Section> report(long usedBytes, long freeBytes) {
        Level level = levelOf(usedBytes, freeBytes);
        return level == Level.FINE
                ? Optional.empty()
                : Optional.of(new Section(
                        "full",
                        (int) (100 * shareOf(usedBytes, freeBytes)) + "%",
                        List.of(warning(level, usedBytes, freeBytes)),
                        List.of()));
    }

    private static Level levelOf(long usedBytes, long freeBytes) {
        if (freeBytes < FULL_BYTES) {
            return Level.FULL;
        }
        return shareOf(usedBytes, freeBytes) > NEARLY_FULL ? Level.NEARLY_FULL : Level.FINE;
    }

    private static double shareOf(long usedBytes, long freeBytes) {
        return freeBytes == 0 ? 1 : usedBytes / ((double) usedBytes + freeBytes);
    }

    private static String warning(Level level, long usedBytes, long freeBytes) {
        return "The volume is %s, with %s used and %s free; remove files or snapshots, or give it more space."
                .formatted(
                        level == Level.FULL ? "full" : "nearly full",
                        Quantities.size(usedBytes),
                        Quantities.size(freeBytes));
    }
}
