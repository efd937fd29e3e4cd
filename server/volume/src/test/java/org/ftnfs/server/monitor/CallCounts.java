package org.ftnfs.server.monitor;

import java.util.Objects;
import org.ftnfs.containerfs.store.CacheMiss.Reason;

/** Opens a meter's counts to the tests of other packages. */
public record CallCounts(CallMeter.Counts counts) {
    public long waited(Reason reason) {
        return Objects.requireNonNull(counts.waits.get(reason));
    }

    public long overdue(Reason reason) {
        return Objects.requireNonNull(counts.overdue.get(reason));
    }

    public long cacheMisses() {
        return counts.cacheMisses;
    }
}
