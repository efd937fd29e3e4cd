package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.zip.CRC32C;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.SharedMemory;
import org.jspecify.annotations.Nullable;

/**
 * Opens a disk: replays its memory log and its journal onto the last checkpoint, and writes the result as a new one.
 * It blocks.
 */
final class Recovery {
    final Disk disk;
    final StoreOptions options;
    final long salt;
    final StableCache cache;
    final DiskImage image;
    final boolean filling;
    final boolean lostNothing;

    final boolean skipped;
    final long nextJournal;
    final MemoryLog log;
    final DiskImage.Report report;
    private final Manifest manifest;
    private final Replay replay;

    Recovery(
            Disk disk,
            DiskDriver driver,
            StoreOptions options,
            long salt,
            SharedMemory memory,
            @Nullable String acceptedLoss)
            throws IOException {
        this.disk = disk;
        this.options = options;
        this.salt = salt;
        boolean indexWasCut = checkIndex(acceptedLoss);
        manifest = Manifest.read(disk);
        filling = manifest.filling;
        SegmentTails.check(disk, indexWasCut || filling, acceptedLoss);
        boolean wasClean = manifest.clean;
        image = new DiskImage(disk, manifest, options);
        cache = new StableCache(disk, driver, options, manifest.history);
        cache.keys.loadResident();
        replay = new Replay(cache, image, manifest, options, acceptedLoss);
        if (indexWasCut) {
            replay.skipRest();
        }
        SharedMemory.Region found = memory.find(manifest.memoryLog);
        try {
            LogReplay.Outcome outcome = found == null ? LogReplay.Outcome.NONE : LogReplay.run(found, manifest, replay);

            nextJournal = replayJournal(outcome == LogReplay.Outcome.WHOLE || filling);
            skipped = manifest.skippedAfter == cache.sequence();
            lostNothing = (wasClean || outcome == LogReplay.Outcome.WHOLE) && !skipped;
            report = image.delete(checkpointNaming(found, outcome, memory).deadSegments(), nextJournal);
            long flags = (lostNothing ? MemoryLog.WHOLE : 0) | (filling ? MemoryLog.FILLING : 0);
            log = new MemoryLog(nextRegion(found, outcome, memory), options, cache.history, flags);
        } catch (IOException | RuntimeException e) {
            if (found != null) {
                found.close();
            }
            throw e;
        }
    }

    /** An older index knows nothing of the newer segments, and the rest of a start would delete them. */
    private boolean checkIndex(@Nullable String acceptedLoss) throws IOException {
        String loss = disk.indexLoss();
        if (loss == null) {
            return false;
        }
        CRC32C crc = new CRC32C();
        crc.update(loss.getBytes(StandardCharsets.UTF_8));
        String id = "index-%08x".formatted(crc.getValue());
        if (!id.equals(acceptedLoss)) {
            long left = Manifest.read(disk).history.position().sequence();
            throw new LossException(id, loss + ", and what is left reaches sequence " + left, null);
        }
        disk.acceptIndexLoss();
        return true;
    }

    /** Gives the number of the next file. */
    private long replayJournal(boolean isSuperseded) throws IOException {
        JournalMark mark = JournalMark.read(disk);
        NavigableSet<Long> present = new TreeSet<>(disk.list(Disk.Area.JOURNAL));
        NavigableSet<Long> live = new TreeSet<>(present);
        live.add(mark.file());
        // The first release keeps no mark, but moves the first live file past this one whenever it starts.
        for (long number : live.tailSet(manifest.firstJournal)) {
            if (isSuperseded || replay.hasSkipped()) {
                break;
            }
            if (!present.contains(number)
                    || !new JournalFile(disk, number, salt)
                            .replay(mark, (position, effects) -> replay(number, position, effects))) {
                onDamage(number);
            }
        }
        return Math.max(manifest.firstJournal, live.last() + 1);
    }

    private void replay(long file, Position position, ByteBuf effects) throws IOException {
        // The memory log, or a recovery that crashed, has brought part of these files already.
        if (position.sequence() > cache.sequence() + 1) {
            onDamage(file);
        } else if (position.sequence() > cache.sequence()) {
            replay.apply(position, effects);
        }
    }

    private void onDamage(long file) throws LossException {
        if (!replay.hasSkipped()) {
            replay.skipRest(new LossException(
                    "journal-%x-%d".formatted(file, cache.sequence()),
                    "the journal is damaged, cut or missing in or before its file %016x".formatted(file)
                            + ", and the changes after sequence " + cache.sequence() + " are lost",
                    null));
        }
    }

    /** The disk names a log before that is made, so that no crash leaves one that nothing names. */
    private DiskImage.Report checkpointNaming(
            SharedMemory.@Nullable Region found, LogReplay.Outcome outcome, SharedMemory memory) throws IOException {
        if (!isReused(found, outcome)) {
            manifest.memoryLog = memory.newName();
        }
        return replay.checkpoint(nextJournal);
    }

    private SharedMemory.@Nullable Region nextRegion(
            SharedMemory.@Nullable Region found, LogReplay.Outcome outcome, SharedMemory memory) throws IOException {
        if (isReused(found, outcome)) {
            return found;
        }
        if (found != null && outcome == LogReplay.Outcome.NONE) {
            found.close();
        } else if (found != null) {
            found.remove();
        }
        return manifest.memoryLog.equals(SharedMemory.NO_NAME)
                ? null
                : memory.create(manifest.memoryLog, MemoryLog.minBytes(options), MemoryLog.wantedBytes(options));
    }

    private boolean isReused(SharedMemory.@Nullable Region found, LogReplay.Outcome outcome) {
        return found != null
                && (outcome == LogReplay.Outcome.OWN || outcome == LogReplay.Outcome.WHOLE)
                && found.isReusable()
                && found.bytes().capacity() >= MemoryLog.minBytes(options);
    }
}
