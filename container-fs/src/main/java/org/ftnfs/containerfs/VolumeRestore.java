package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.RestoreRow.Phase;
import org.ftnfs.containerfs.SnapshotDiff.EntryChange;
import org.ftnfs.containerfs.SnapshotDiff.FileChange;
import org.ftnfs.containerfs.store.CacheMiss;
import org.jspecify.annotations.Nullable;

/**
 * Restores the whole volume by undoing its difference from the snapshot, row by row, so the work grows with the changes
 * and files keep their ids and cookies. It asks nothing of the live tree, which need not be whole, and is not whole
 * between two steps.
 */
final class VolumeRestore implements Restore.Pass {
    private final Transaction tx;
    private final RestoreRow row;
    private final Snapshot source;
    private final Snapshot replaced;
    private final RestoredFiles files;

    VolumeRestore(Transaction tx, RestoreRow row, Snapshot source, Snapshot replaced) {
        this.tx = tx;
        this.row = row;
        this.source = source;
        this.replaced = replaced;
        files = new RestoredFiles(tx, tx.asOf(source));
    }

    @Override
    public void run(int items) throws CacheMiss {
        int markers = Math.max(1, tx.store().stepRows() / 4);
        SnapshotDiff.Items page = SnapshotDiff.items(tx, replaced, source, row.cursor, markers);
        List<Long> ids = new ArrayList<>();
        List<Descriptor> changing = new ArrayList<>();
        for (SnapshotDiff.Item item : page.items()) {
            if (item.change() instanceof FileChange file) {
                ids.add(file.id());
                Descriptor changed = file.after() == null ? file.before() : file.after();
                if (changed != null && (file.after() == null) == (row.phase == Phase.REMOVE)) {
                    changing.add(changed);
                }
            }
        }
        tx.requireDescriptors(ids);
        SharedData.require(tx, changing);
        for (SnapshotDiff.Item item : page.items()) {
            if (row.itemsOfStep == items || (row.itemsOfStep > 0 && Restore.isFull(tx))) {
                return;
            }
            apply(item.change());
            row.cursor = item.next();
            row.itemsOfStep++;
        }
        if (page.next() != null) {
            row.cursor = page.next();
        } else {
            row.cursor = SnapshotDiff.START;
            row.phase = row.phase == Phase.REMOVE ? Phase.ADD : Phase.DONE;
        }
    }

    private void apply(SnapshotDiff.Change change) throws CacheMiss {
        if (change instanceof EntryChange entry) {
            apply(entry);
        } else if (change instanceof FileChange file) {
            Descriptor live = tx.descriptorOrNull(file.id());
            Descriptor wanted = file.after();
            row.needsLastPass |= live != null && QuotaTrees.tagOf(live) != QuotaTrees.NONE;
            if (row.phase == Phase.ADD && wanted != null) {
                bringBack(live, wanted, file.isVisible());
            } else if (row.phase == Phase.REMOVE && live != null && (wanted == null || wanted.kind() != live.kind())) {
                remove(live, wanted == null);
            }
        }
    }

    private void apply(EntryChange entry) {
        if (row.phase == Phase.REMOVE && entry.before() != null) {
            EntryRows.delete(tx, entry.directory(), entry.before());
            tx.counters().textBytes -= 2L * entry.name().length;
        } else if (row.phase == Phase.ADD && entry.after() != null) {
            EntryRows.put(tx, entry.directory(), entry.after());
            tx.counters().textBytes += 2L * entry.name().length;
        }
    }

    private void remove(Descriptor file, boolean mayStayOpen) throws CacheMiss {
        file.links = 1;
        if (!mayStayOpen || !Orphans.adopt(tx, file)) {
            if (file.isOrphan()) {
                tx.delete(Orphans.keyOf(file.id()));
            }
            Reaper.requireRoomToRemove(tx, file);
            Directories.dropLink(tx, file);
        }
        row.files++;
    }

    private void bringBack(@Nullable Descriptor live, Descriptor wanted, boolean isVisible) throws CacheMiss {
        Descriptor file = live == null ? files.revive(wanted) : live;
        if (replaced.origin() == Snapshot.Origin.RESTORE_IN_PROGRESS || (!isVisible && !files.differ(file, wanted))) {
            files.copyExactly(file, wanted);
        } else {
            files.copyAsChange(file, wanted);
        }
        row.files++;
    }
}
