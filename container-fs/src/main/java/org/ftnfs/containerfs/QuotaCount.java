package org.ftnfs.containerfs;

import java.util.Map;
import java.util.TreeMap;
import org.ftnfs.containerfs.QuotaProgress.Place;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;

/**
 * Adds the files that a volume already has to its new quotas. One cursor goes round all descriptors. A quota joins
 * wherever the cursor is, and is complete one lap later, so any number of quotas share the walk.
 *
 * <p>{@link Charges} follows a file's changes only once the cursor has passed it. Until then the file is left to the
 * cursor, which sees it as it then is. So each file is counted once, whatever happens to it meanwhile.
 */
final class QuotaCount {
    /** A file that is only read costs far less than a row that is changed. */
    private static final int FILES_PER_CHANGED_ROW = 8;

    private QuotaCount() {}

    /** Changes about {@code maxRows} rows at most. The transaction must not change any file. */
    static void step(Transaction tx, int maxRows) throws CacheMiss {
        QuotaProgress progress = QuotaProgress.read(tx);
        long lap = progress.cursor().lap();
        boolean isLastLap = lap == progress.end().lap();
        Scan scan = tx.walk(
                Descriptor.keyOf(progress.cursor().fileId()),
                Descriptor.keyOf(isLastLap ? progress.end().fileId() : -1L),
                maxRows * FILES_PER_CHANGED_ROW);
        Map<QuotaId, QuotaRow> changed = new TreeMap<>();
        Place next = progress.cursor();
        int seen = 0;
        for (; seen < scan.rows().size() && changed.size() < maxRows; seen++) {
            Map.Entry<Key, byte[]> row = scan.rows().get(seen);
            Descriptor file = Descriptor.decode(row.getKey().number(), row.getValue());
            add(tx, file, lap, changed);
            next = new Place(lap, file.id() + 1);
        }
        if (seen == scan.rows().size() && scan.exhausted()) {
            next = isLastLap ? progress.end() : new Place(lap + 1, 0);
        }
        changed.forEach((id, row) -> row.write(tx, id));
        progress.withCursor(next).write(tx);
    }

    private static void add(Transaction tx, Descriptor file, long lap, Map<QuotaId, QuotaRow> changed) {
        for (QuotaId id : Charges.payersOf(file)) {
            QuotaRow row = changed.containsKey(id) ? changed.get(id) : QuotaRow.read(tx, id);
            if (row != null && row.visitOf(file.id()).lap() == lap) {
                changed.put(id, row.plus(Charges.usageOf(file)));
            }
        }
    }
}
