package org.ftnfs.containerfs;

import java.util.List;
import org.ftnfs.containerfs.BackupProducer.Outcome;
import org.ftnfs.containerfs.BackupProducer.Views;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.SnapshotDiff.Change;
import org.ftnfs.containerfs.SnapshotDiff.EntryChange;
import org.ftnfs.containerfs.SnapshotDiff.FileChange;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Item;
import org.ftnfs.containerfs.backup.Section;
import org.ftnfs.containerfs.store.CacheMiss;

/** Makes a stream's section of removed names, of files, or of new names. */
final class TreeSource implements BackupProducer.Source {
    private final Section section;
    private final StreamChanges changes;

    TreeSource(Section section, byte[] token) {
        this.section = section;
        changes = new StreamChanges(section, token);
    }

    @Override
    public Outcome advance(Views views, int roomBytes, List<Item> out) throws CacheMiss, BadStream {
        Change change = changes.peek(views);
        if (change == null) {
            return changes.isAtEnd() ? Outcome.SECTION_ENDS : Outcome.GOES_ON;
        }
        if (change instanceof FileChange file) {
            Descriptor after = file.after();
            out.add(
                    after == null
                            ? new Item.Gone(file.id())
                            : FileItems.of(after, AttachedRows.of(views.live().asOf(views.target()), after)));
        } else if (change instanceof EntryChange entry) {
            Entry after = entry.after();
            if (section == Section.UNLINKS && entry.before() != null) {
                out.add(new Item.Unlink(entry.directory(), entry.name()));
            } else if (section == Section.LINKS && after != null) {
                out.add(new Item.Link(entry.directory(), after.cookie(), entry.name(), after.fileId()));
            }
        }
        changes.take();
        return Outcome.GOES_ON;
    }

    @Override
    public byte[] token() {
        return changes.token();
    }
}
