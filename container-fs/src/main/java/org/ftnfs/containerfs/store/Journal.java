package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.jspecify.annotations.Nullable;

/** Group commit: transactions gather while one batch is being synced, and go out together as the next. */
final class Journal {
    private static final int MAX_GATHERED_BYTES = JournalFile.MAX_BATCH_BYTES / 2;
    private static final int BATCH_OVERHEAD_BYTES = 4096;

    private final Disk disk;
    private final DiskDriver driver;
    private final long salt;
    private final Runnable onSynced;
    private JournalFile file;
    private long fileNumber;
    private long fileBytes;
    private @Nullable ByteBuf gathered;
    private int batchesInFlight;
    private boolean held;
    private long appendedSequence = -1;
    private long syncedSequence = -1;

    Journal(Disk disk, DiskDriver driver, long salt, long firstFile, Runnable onSynced) {
        this.disk = disk;
        this.driver = driver;
        this.salt = salt;
        this.onSynced = onSynced;
        fileNumber = firstFile;
        file = new JournalFile(disk, firstFile, salt);
    }

    long appendedSequence() {
        return appendedSequence;
    }

    long syncedSequence() {
        return syncedSequence;
    }

    /** The size of the current file, once all that was appended is in it. */
    long fileBytes() {
        return fileBytes;
    }

    boolean hasRoom() {
        return gathered == null || gathered.readableBytes() < MAX_GATHERED_BYTES;
    }

    void append(Position position, ByteBuf effects) {
        if (gathered == null) {
            gathered = ByteBufAllocator.DEFAULT.directBuffer(effects.readableBytes() + BATCH_OVERHEAD_BYTES);
            gathered.writeZero(JournalFile.HEADER_BYTES);
            fileBytes += BATCH_OVERHEAD_BYTES;
        }
        JournalFile.addRecord(gathered, position, effects);
        fileBytes += effects.readableBytes();
        appendedSequence = position.sequence();
        sendIfIdle();
    }

    /** While it is held, nothing that is appended from now on is written. */
    void setHeld(boolean hold) {
        held = hold;
        sendIfIdle();
    }

    /** Ends the current file after all that was appended, and gives the number of the next. */
    long rotate() {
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
    void afterEndedFiles(Runnable action) {
        driver.submit(DiskDriver.Lane.JOURNAL, unused -> true, unused -> action.run());
    }

    /** Forgets its sequence numbers, which belong to a history that this disk is giving up. */
    void reset() {
        if (gathered != null || batchesInFlight > 0) {
            throw new IllegalStateException("the journal is still being written");
        }
        appendedSequence = -1;
        syncedSequence = -1;
    }

    private void sendIfIdle() {
        if (batchesInFlight == 0 && !held) {
            send();
        }
    }

    private void send() {
        ByteBuf batch = gathered;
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
                    batch.release();
                    syncedSequence = sequence;
                    batchesInFlight--;
                    sendIfIdle();
                    onSynced.run();
                });
    }
}
