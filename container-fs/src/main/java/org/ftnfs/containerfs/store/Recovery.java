package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.util.List;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;

/** Opens a disk: replays its journal onto the last checkpoint, and writes the result as a new one. It blocks. */
final class Recovery {
    final Disk disk;
    final StoreOptions options;
    final long salt;
    final StableCache cache;
    final DiskImage image;
    final boolean filling;
    final boolean wasClean;
    final long nextJournal;
    final DiskImage.Report report;
    private final long checkpointSequence;
    private final long firstJournal;

    Recovery(Disk disk, DiskDriver driver, StoreOptions options, long salt) throws IOException {
        this.disk = disk;
        this.options = options;
        this.salt = salt;
        Manifest manifest = Manifest.read(disk);
        filling = manifest.filling;
        wasClean = manifest.clean;
        firstJournal = manifest.firstJournal;
        checkpointSequence = manifest.history.position().sequence();
        image = new DiskImage(disk, manifest, options);
        cache = new StableCache(disk, driver, options, manifest.history);
        cache.keys.loadResident();
        long next = firstJournal;
        for (long number : disk.list(Disk.Area.JOURNAL)) {
            if (number >= firstJournal && !filling) {
                JournalFile file = new JournalFile(disk, number, salt);
                file.replay((position, effects) -> replay(file, position, effects));
            }
            next = Math.max(next, number + 1);
        }
        nextJournal = next;
        report = image.delete(checkpoint(next).deadSegments(), next);
    }

    private void replay(JournalFile file, Position position, ByteBuf effects) throws IOException {
        // A recovery that crashed has checkpointed part of these files already.
        if (position.sequence() <= checkpointSequence) {
            return;
        }
        if (position.sequence() != cache.sequence() + 1) {
            throw file.damaged();
        }
        Generation active = cache.generations.active;
        if (active.pageCount >= options.maxHeldPages() || active.rowCount() >= options.maxChangedRows()) {
            List<Long> dead = checkpoint(firstJournal).deadSegments();
            image.delete(dead, firstJournal);
        }
        cache.apply(position, effects);
    }

    private DiskImage.Report checkpoint(long firstLiveJournal) throws IOException {
        DiskImage.Stage stage = filling ? DiskImage.Stage.FILLING : DiskImage.Stage.SERVING;
        DiskImage.Report written =
                image.write(new DiskImage.Checkpoint(cache.freeze(), cache.history, stage, firstLiveJournal, 0));
        cache.retire();
        return written;
    }
}
