package org.ftnfs.server.runtime;

import java.util.function.LongSupplier;
import org.apiguardian.api.API;

/**
 * Tells whether changes reach a backup nearly one at a time. Each then pays for waking the backup's thread, which takes
 * longer than the rest of its round trip, so the thread should poll. A batch shares one wake-up, and is not worth the
 * core that polling takes.
 */
@API(status = API.Status.INTERNAL)
public final class SingleChanges {
    private static final int MIN_BATCH = 4;

    private final LongSupplier sequence;
    private long lastSequence;
    private boolean areArriving;

    public SingleChanges(LongSupplier sequence) {
        this.sequence = sequence;
        lastSequence = sequence.getAsLong();
    }

    /** Call this in each turn of the loop. A turn without changes leaves the answer as it was. */
    public boolean areArriving() {
        long now = sequence.getAsLong();
        if (now != lastSequence) {
            areArriving = now - lastSequence < MIN_BATCH;
            lastSequence = now;
        }
        return areArriving;
    }
}
