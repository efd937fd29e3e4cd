package org.ftnfs.containerfs;

import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;

/**
 * Adds up what each user and group owns, whether it has a quota or not. It only reads, a few files at a time, so its
 * sums are of no one moment.
 */
@API(status = API.Status.INTERNAL)
public final class UsageSurvey {
    private static final int FILES_PER_STEP = 1024;

    private final Map<QuotaId, Usage> sums = new HashMap<>();
    private long nextFileId;
    private long files;
    private boolean atEnd;

    public UsageSurvey(long firstFileId) {
        nextFileId = firstFileId;
    }

    /** Adds the next files, or nothing if it has to wait. */
    public void step(Transaction tx) throws CacheMiss {
        Scan scan = tx.walk(Descriptor.keyOf(nextFileId), Descriptor.keyOf(-1L), FILES_PER_STEP);
        for (Map.Entry<Key, byte[]> row : scan.rows()) {
            Descriptor file = Descriptor.decode(row.getKey().number(), row.getValue());
            Usage usage = Charges.usageOf(file);
            sums.merge(QuotaId.user(file.uid()), usage, Usage::plus);
            sums.merge(QuotaId.group(file.gid()), usage, Usage::plus);
            nextFileId = file.id() + 1;
        }
        files += scan.rows().size();
        atEnd = scan.exhausted();
    }

    public Map<QuotaId, Usage> sums() {
        return Collections.unmodifiableMap(sums);
    }

    public long files() {
        return files;
    }

    public long nextFileId() {
        return nextFileId;
    }

    public boolean atEnd() {
        return atEnd;
    }
}
