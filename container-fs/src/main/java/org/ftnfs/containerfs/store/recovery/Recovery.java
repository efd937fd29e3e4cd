package org.ftnfs.containerfs.store.recovery;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.LossException;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.image.DiskImage;
import org.ftnfs.containerfs.store.image.IndexReader;
import org.ftnfs.containerfs.store.image.Manifest;
import org.ftnfs.containerfs.store.image.SegmentLengths;
import org.ftnfs.containerfs.store.journal.MemoryLog;
import org.ftnfs.containerfs.store.journal.file.JournalFile;
import org.ftnfs.containerfs.store.journal.file.JournalMark;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.SharedMemory;
import org.jspecify.annotations.Nullable;

/**
 * Opens a disk. It replays the memory log and the journal onto the last checkpoint, and writes the result as a new one.
 * Nothing that was replayed is deleted before that, so a crash during a recovery loses nothing.
 */
@API(status = API.Status.INTERNAL)
public final class Recovery {
    /**
     * The parts of an open store. The image holds all that the cache does, and the memory log is empty.
     *
     * @param nextJournal the number of the first journal file to write
     * @param lostNothing whether the store has all that the last run acknowledged
     * @param skipped whether an operator gave up the changes after the present position
     */
    public record Result(
            StableCache cache,
            DiskImage image,
            DiskImage.Report report,
            MemoryLog log,
            long nextJournal,
            boolean lostNothing,
            boolean skipped) {}

    private final Disk disk;
    private final StoreOptions options;
    private final long salt;
    private final SharedMemory memory;
    private final Manifest manifest;
    private final DiskImage image;
    private final StableCache cache;
    private final Replay replay;

    private Recovery(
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
        this.memory = memory;
        boolean indexWasCut = checkIndex(acceptedLoss);
        manifest = Manifest.read(disk);
        SegmentLengths.check(disk, indexWasCut || manifest.isFilling(), acceptedLoss);
        image = new DiskImage(disk, manifest, options);
        cache = new StableCache(disk, driver, options, manifest.history());
        for (Key.Type type : Key.Type.values()) {
            if (type.isResident()) {
                IndexReader.forEachRow(disk, type, cache::loadResident);
            }
        }
        replay = new Replay(cache, image, manifest, options, acceptedLoss);
        if (indexWasCut) {
            replay.skipRest();
        }
    }

    /** Throws a {@link LossException} if the disk has lost something, unless {@code acceptedLoss} is its id. */
    public static Result run(
            Disk disk,
            DiskDriver driver,
            StoreOptions options,
            long journalSalt,
            SharedMemory memory,
            @Nullable String acceptedLoss)
            throws IOException {
        return new Recovery(disk, driver, options, journalSalt, memory, acceptedLoss).replayAll();
    }

    private Result replayAll() throws IOException {
        // The checkpoints of the replay clear this flag.
        boolean wasClean = manifest.isClean();
        boolean filling = manifest.isFilling();
        SharedMemory.Region found = memory.find(manifest.memoryLog());
        try {
            MemoryLogReplay.Outcome outcome =
                    found == null ? MemoryLogReplay.Outcome.NONE : MemoryLogReplay.run(found, manifest, replay);
            boolean logWasWhole = outcome == MemoryLogReplay.Outcome.WHOLE;
            // A whole log has all that the journal does, and a filling disk has no position to replay onto.
            long nextJournal = replayJournal(logWasWhole || filling);
            boolean skipped = manifest.hasSkippedChangesAfter(cache.sequence());
            boolean lostNothing = (wasClean || logWasWhole) && !skipped;
            if (!isReused(found, outcome)) {
                // The disk names a log before that is made, so that no crash leaves one that nothing names.
                manifest.nameMemoryLog(memory.newName());
            }
            DiskImage.Report report =
                    image.delete(replay.checkpoint(nextJournal).deadSegments(), nextJournal);
            long flags = (lostNothing ? MemoryLog.WHOLE : 0) | (filling ? MemoryLog.FILLING : 0);
            MemoryLog log = new MemoryLog(nextRegion(found, outcome), options, cache.history(), flags);
            return new Result(cache, image, report, log, nextJournal, lostNothing, skipped);
        } catch (IOException | RuntimeException e) {
            if (found != null) {
                found.close();
            }
            throw e;
        }
    }

    /**
     * Tells whether the index has lost batches, and throws unless that is accepted. This check comes first, because an
     * older index knows nothing of the newer segments, and the rest of a start would delete them.
     */
    private boolean checkIndex(@Nullable String acceptedLoss) throws IOException {
        String loss = disk.indexLoss();
        if (loss == null) {
            return false;
        }
        CRC32C crc = new CRC32C();
        crc.update(loss.getBytes(StandardCharsets.UTF_8));
        String id = "index-%08x".formatted(crc.getValue());
        if (!id.equals(acceptedLoss)) {
            long left = Manifest.read(disk).history().position().sequence();
            throw new LossException(id, loss + ", and what is left reaches sequence " + left, null);
        }
        disk.acceptIndexLoss();
        return true;
    }

    /** Replays the live files unless they are superseded, and returns the number of the next file. */
    private long replayJournal(boolean isSuperseded) throws IOException {
        JournalMark mark = JournalMark.read(disk);
        NavigableSet<Long> present = new TreeSet<>(disk.list(Disk.Area.JOURNAL));
        NavigableSet<Long> live = new TreeSet<>(present);
        live.add(mark.file());
        // The first release keeps no mark, but moves the first live file past this one whenever it starts.
        for (long number : live.tailSet(manifest.firstJournal())) {
            if (isSuperseded || replay.hasSkipped()) {
                break;
            }
            if (!present.contains(number)
                    || !new JournalFile(disk, number, salt)
                            .replay(mark, (position, effects) -> replay(number, position, effects))) {
                onDamage(number);
            }
        }
        return Math.max(manifest.firstJournal(), live.last() + 1);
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

    /** Returns the region for this run's log. An old one is removed only if it holds nothing that the disk lacks. */
    private SharedMemory.@Nullable Region nextRegion(
            SharedMemory.@Nullable Region found, MemoryLogReplay.Outcome outcome) throws IOException {
        if (isReused(found, outcome)) {
            return found;
        }
        if (found != null && outcome == MemoryLogReplay.Outcome.NONE) {
            found.close();
        } else if (found != null) {
            found.remove();
        }
        return manifest.memoryLog().equals(SharedMemory.NO_NAME)
                ? null
                : memory.create(manifest.memoryLog(), options.minMemoryLogBytes(), options.wantedMemoryLogBytes());
    }

    private boolean isReused(SharedMemory.@Nullable Region found, MemoryLogReplay.Outcome outcome) {
        return found != null
                && (outcome == MemoryLogReplay.Outcome.OWN || outcome == MemoryLogReplay.Outcome.WHOLE)
                && found.isReusable()
                && found.bytes().capacity() >= options.minMemoryLogBytes();
    }
}
