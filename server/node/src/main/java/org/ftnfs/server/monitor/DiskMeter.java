package org.ftnfs.server.monitor;

import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import org.ftnfs.diskdriver.Disk;

/** Counts the writes to segments and to the journal, from any thread. */
public final class DiskMeter {
    private final Map<Disk.Area, Histogram> sizes = new EnumMap<>(Disk.Area.class);

    public DiskMeter() {
        for (Disk.Area area : Disk.Area.values()) {
            sizes.put(area, new Histogram(4 << 10, 16 << 10, 64 << 10, 256 << 10, 1 << 20, 4 << 20, 16 << 20));
        }
    }

    public synchronized void onWrite(Disk.Area area, long bytes) {
        Objects.requireNonNull(sizes.get(area)).add(bytes);
    }

    synchronized Map<Disk.Area, Histogram> sizes() {
        Map<Disk.Area, Histogram> copy = new EnumMap<>(Disk.Area.class);
        sizes.forEach((area, histogram) -> copy.put(area, histogram.copy()));
        return copy;
    }
}
