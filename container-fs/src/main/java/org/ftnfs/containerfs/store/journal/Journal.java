package org.ftnfs.containerfs.store.journal;

import io.netty.buffer.ByteBuf;
import java.util.ArrayDeque;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.journal.file.JournalBatch;
import org.ftnfs.containerfs.store.journal.file.JournalFile;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.jspecify.annotations.Nullable;

/**
 * Makes transactions durable before a checkpoint does. It commits in groups: records gather while one batch is being
 * synced, and go out together as the next.
 *
 * <p>These are the invariants of the journal. Its lane runs jobs in order, and a batch is synced before the next is
 * written, so {@link #syncedSequence} covers every earlier record too. Each checkpoint starts a new file, so a file is
 * obsolete as a whole once the checkpoint that ended it is on the disk. A transaction may be left out, but outside a
 * fill no record reaches the disk unless the transaction before it is in the journal or in a checkpoint that is on the
 * disk already. The store sees to that by appending only such records, and by pausing the journal while that checkpoint
 * is written. So a recovery can replay all that it finds, and a gap proves that the disk has lost something.
 */
@API(status = API.Status.INTERNAL)
public final class Journal {
    private static final int MAX_GATHERED_BYTES = JournalFile.MAX_BATCH_BYTES / 2;
    private static final int BATCH_OVERHEAD_BYTES = 4096;

    private final Disk disk;
    private final DiskDriver driver;
    private final long salt;
    private final Runnable onSynced;

    /**
     * Written batches are used again, because new memory costs more than the copy into it. There are at most three: one
     * that gathers, one that is being written, and one that a rotation has sent after that.
     */
    private final ArrayDeque<JournalBatch> spare = new ArrayDeque<>();

    private JournalFile file;
    private long fileNumber;
    private long fileBytes;
    private @Nullable JournalBatch gathered;
    private int batchesInFlight;
    private boolean paused;
    private long appendedSequence = -1;
    private long syncedSequence = -1;

    public Journal(Disk disk, DiskDriver driver, long salt, long firstFile, Runnable onSynced) {
        this.disk = disk;
        this.driver = driver;
        this.salt = salt;
        this.onSynced = onSynced;
        fileNumber = firstFile;
        file = new JournalFile(disk, firstFile, salt);
    }

    /** Returns the number of the file that takes the next record. */
    public long fileNumber() {
        return fileNumber;
    }

    public long appendedSequence() {
        return appendedSequence;
    }

    public long syncedSequence() {
        return syncedSequence;
    }

    /** Estimates the size that the current file has once all that was appended is in it. */
    public long fileBytes() {
        return fileBytes;
    }

    public boolean hasRoom() {
        return gathered == null || gathered.bytes() < MAX_GATHERED_BYTES;
    }

    public void append(Position position, ByteBuf effects) {
        if (gathered == null) {
            gathered = spare.isEmpty() ? new JournalBatch() : spare.pop();
            fileBytes += BATCH_OVERHEAD_BYTES;
        }
        gathered.add(position, effects);
        fileBytes += effects.readableBytes();
        appendedSequence = position.sequence();
        sendIfIdle();
    }

    /** While the journal is paused, appended records gather in memory and no batch is started for them. */
    public void setPaused(boolean pause) {
        paused = pause;
        sendIfIdle();
    }

    /** Ends the current file after all that was appended, and gives the number of the next. */
    public long rotate() {
        send();
        JournalFile ended = file;
        driver.submit(
                DiskDriver.Lane.JOURNAL,
                unused -> {
                    ended.close();
                    return true;
                },
                unused -> {});
        file = new JournalFile(disk, ++fileNumber, salt);
        fileBytes = 0;
        return fileNumber;
    }

    /** Runs the action once the files that were ended are written and closed. */
    public void afterEndedFiles(Runnable action) {
        driver.submit(DiskDriver.Lane.JOURNAL, unused -> true, unused -> action.run());
    }

    /** Forgets the sequence numbers, because they belong to a history that this disk is giving up for a fill. */
    public void reset() {
        if (gathered != null || batchesInFlight > 0) {
            throw new IllegalStateException("the journal is still being written");
        }
        appendedSequence = -1;
        syncedSequence = -1;
    }

    private void sendIfIdle() {
        if (batchesInFlight == 0 && !paused) {
            send();
        }
    }

    private void send() {
        JournalBatch batch = gathered;
        if (batch == null) {
            return;
        }
        gathered = null;
        batchesInFlight++;
        JournalFile target = file;
        long lastSequence = appendedSequence;
        driver.submit(
                DiskDriver.Lane.JOURNAL,
                unused -> {
                    target.append(batch);
                    return lastSequence;
                },
                sequence -> {
                    batch.clear();
                    spare.push(batch);
                    syncedSequence = sequence;
                    batchesInFlight--;
                    sendIfIdle();
                    onSynced.run();
                });
    }
}
