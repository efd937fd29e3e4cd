package org.ftnfs.server.runtime;

import java.io.IOException;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.server.volume.Volume;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ends a node whose disk hangs, but only once its memory is not needed. The same stall may hold the other node's disk,
 * and then the two memories have the only copies of the last changes.
 */
@API(status = API.Status.INTERNAL)
public final class DiskWatchdog {
    private static final Logger LOG = LoggerFactory.getLogger(DiskWatchdog.class);

    /** A disk that is silent for this long counts as hung. The property lets tests shorten the time. */
    private static final int LIMIT_SECONDS = Integer.getInteger("ftnfs.hung-disk-seconds", 30);

    private final Volume volume;
    private final LongSupplier secondsHung;
    private final Consumer<Throwable> onFault;
    private boolean staying;
    private boolean ended;

    public DiskWatchdog(Volume volume, LongSupplier secondsHung, Consumer<Throwable> onFault) {
        this.volume = volume;
        this.secondsHung = secondsHung;
        this.onFault = onFault;
    }

    /** Call this every second, on the volume's thread. */
    public void poll() {
        if (ended) {
            return;
        }
        long seconds = secondsHung.getAsLong();
        boolean hangs = seconds >= LIMIT_SECONDS;
        volume.setRetiring(hangs);
        if (hangs && volume.isDispensable()) {
            ended = true;
            onFault.accept(new IOException("it has not answered for " + seconds + " s"));
        } else if (hangs && !staying) {
            LOG.error(
                    "The disk has not answered for {} s. This node stays up and takes no changes, "
                            + "until either disk has stored those that were acknowledged.",
                    seconds);
        } else if (!hangs && staying) {
            LOG.info("The disk answers again");
        }
        staying = hangs;
    }
}
