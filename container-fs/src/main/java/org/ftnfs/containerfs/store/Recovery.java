package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.util.List;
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
    final boolean hadMemoryLog;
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
        manifest = Manifest.read(disk);
        filling = manifest.filling;
        boolean wasClean = manifest.clean;
        image = new DiskImage(disk, manifest, options);
        cache = new StableCache(disk, driver, options, manifest.history);
        cache.keys.loadResident();
        replay = new Replay(cache, image, manifest, options, acceptedLoss);
        SharedMemory.Region found = memory.find(manifest.memoryLog);
        try {
            LogReplay.Outcome outcome = found == null ? LogReplay.Outcome.NONE : LogReplay.run(found, manifest, replay);
            hadMemoryLog = outcome == LogReplay.Outcome.OWN || outcome == LogReplay.Outcome.WHOLE;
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

    /** Gives the number of the next file. */
    private long replayJournal(boolean isSuperseded) throws IOException {
        List<Long> numbers = disk.list(Disk.Area.JOURNAL);
        long next = manifest.firstJournal;
        for (long number : numbers) {
            if (number >= manifest.firstJournal && !isSuperseded && !replay.hasSkipped()) {
                JournalFile file = new JournalFile(disk, number, salt);
                file.replay((position, effects) -> replay(file, position, effects));
            }
            next = Math.max(next, number + 1);
        }
        return next;
    }

    private void replay(JournalFile file, Position position, ByteBuf effects) throws IOException {
        // The memory log, or a recovery that crashed, has brought part of these files already.
        if (position.sequence() <= cache.sequence() || replay.hasSkipped()) {
            return;
        }
        if (position.sequence() != cache.sequence() + 1) {
            throw file.damaged();
        }
        replay.apply(position, effects);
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
