package org.ftnfs.containerfs;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;

/** Counts the files of a stopped volume anew, and compares the sums with those of its quotas. It blocks. */
final class QuotaAudit {
    private final Consumer<String> faults;
    private final QuotaProgress progress;
    private final Map<QuotaId, QuotaRow> rows = new TreeMap<>();
    private final Map<QuotaId, Usage> recounted = new HashMap<>();
    private long pendingDirectories;

    private QuotaAudit(Inspection disk, Consumer<String> faults) throws IOException {
        this.faults = faults;
        progress = QuotaProgress.decode(disk.get(QuotaProgress.KEY));
    }

    static void run(Inspection disk, Consumer<String> faults) throws IOException {
        QuotaAudit audit = new QuotaAudit(disk, faults);
        disk.forEachRow(Key.Type.QUOTA, (key, value) -> audit.rows.put(QuotaId.of(key), QuotaRow.decode(value)));
        disk.forEachRow(Key.Type.QUOTA_DIRECTORY, (key, value) -> audit.pendingDirectories++);
        if (audit.pendingDirectories != audit.progress.pendingDirectories()) {
            faults.accept("the volume counts " + audit.progress.pendingDirectories()
                    + " directories that wait for their quota, but has " + audit.pendingDirectories);
        }
        if (!audit.rows.isEmpty()) {
            disk.forEachRow(Key.Type.DESCRIPTOR, (key, value) -> audit.add(Descriptor.decode(key.number(), value)));
            audit.rows.forEach(audit::compare);
        }
    }

    private void add(Descriptor file) {
        for (QuotaId id : Charges.payersOf(file)) {
            QuotaRow row = rows.get(id);
            if (row != null && row.includes(file.id(), progress)) {
                recounted.merge(id, Charges.usageOf(file), Usage::plus);
            }
        }
    }

    private void compare(QuotaId id, QuotaRow row) {
        Usage found = recounted.getOrDefault(id, Usage.ZERO);
        if (!found.equals(row.used())) {
            faults.accept("the quota of %s counts %d bytes in %d files, but they are %d bytes in %d files"
                    .formatted(id, row.used().bytes(), row.used().files(), found.bytes(), found.files()));
        }
    }
}
