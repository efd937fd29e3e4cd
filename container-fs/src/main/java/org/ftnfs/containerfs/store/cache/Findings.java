package org.ftnfs.containerfs.store.cache;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Finding;
import org.ftnfs.diskdriver.DiskDriver;
import org.jspecify.annotations.Nullable;

/** Keeps recent {@link Finding}s. No transaction or checkpoint outdates one, so only a fill empties this cache. */
@API(status = API.Status.INTERNAL)
public final class Findings {
    /** All that one call needs must fit, or the call would never end. */
    private static final long MIN_CAPACITY_BYTES = 4 << 20;

    private final Reads reads;
    private final long capacityBytes;
    private final Map<Object, Finding> leastRecentFirst = new LinkedHashMap<>(16, 0.75f, true);
    private long usedBytes;
    private long clearings;

    Findings(Reads reads, long capacityBytes) {
        this.reads = reads;
        this.capacityBytes = Math.max(MIN_CAPACITY_BYTES, capacityBytes);
    }

    public @Nullable Object answerTo(Object question) {
        Finding finding = leastRecentFirst.get(question);
        return finding == null ? null : finding.answer();
    }

    /** Starts the search, unless one with an equal subject is on its way. */
    public CacheMiss load(Object subject, DiskDriver.Job<List<Finding>> search) {
        long clearingsBefore = clearings;
        return reads.miss(subject, search, found -> {
            if (clearings == clearingsBefore) {
                found.forEach(this::keep);
            }
        });
    }

    void clear() {
        leastRecentFirst.clear();
        usedBytes = 0;
        clearings++;
    }

    private void keep(Finding finding) {
        Finding old = leastRecentFirst.put(finding.question(), finding);
        usedBytes += finding.bytes() - (old == null ? 0 : old.bytes());
        Iterator<Finding> oldest = leastRecentFirst.values().iterator();
        while (usedBytes > capacityBytes && leastRecentFirst.size() > 1) {
            usedBytes -= oldest.next().bytes();
            oldest.remove();
        }
    }
}
