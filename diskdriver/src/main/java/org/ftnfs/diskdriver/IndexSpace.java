package org.ftnfs.diskdriver;

import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.rocksdb.CompactRangeOptions;
import org.rocksdb.Env;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileManager;

/**
 * Keeps the index within its disk. RocksDB writes new files before it deletes old ones, and frees a deleted row only
 * when later writes happen to push the deletion down to it. So its files are sized to the disk's reserve, a compaction
 * that would not fit does not start, and the whole index is compacted when what it may free matters.
 */
final class IndexSpace implements AutoCloseable {
    private static final long MAX_WRITE_BUFFER_BYTES = 16 << 20;
    private static final long MAX_FLUSHED_FILES = 12;
    private static final long MIN_FILE_BYTES = 128 << 10;
    private static final long MARGIN_BYTES = 512 << 10;
    private static final long MIN_GAIN_BYTES = 256 << 10;

    /** A deletion does not know the size of its row. Removing the longest symbolic link frees about this for each. */
    private static final long BYTES_PER_DELETION = 1536;

    /** A flush that passes RocksDB's limit would end all writing, so only compactions must keep this far below it. */
    private static final long FLUSH_SLACK_BYTES = 1L << 40;

    /** With this much to spare, the index's needs are not worth the time that it takes to list its files. */
    private static final long PLENTY_BYTES = 8L << 30;

    private static final long MIN_PAUSE_NANOS = 100_000_000;

    private final SstFileManager files;
    private final CompactRangeOptions wholeIndex = new CompactRangeOptions()
            .setExclusiveManualCompaction(false)
            .setBottommostLevelCompaction(CompactRangeOptions.BottommostLevelCompaction.kForceOptimized);

    /** This estimates what a compaction may free. Nothing is known of earlier runs, so it starts at everything. */
    private final AtomicLong garbageBytes = new AtomicLong(Long.MAX_VALUE / 2);

    private @Nullable Thread compaction;
    private volatile long notBeforeNanos = System.nanoTime();
    private volatile boolean lastFailed;

    /** Sets the options so that one compaction takes at most half of the reserve, and the write buffers a quarter. */
    IndexSpace(Options options, Disk.Space space) throws RocksDBException {
        long fileBytes = Math.max(MIN_FILE_BYTES, space.reserveBytes() / 32);
        files = new SstFileManager(Env.getDefault());
        files.setCompactionBufferSize(FLUSH_SLACK_BYTES + MARGIN_BYTES);
        limitCompactions(space);
        long bufferBytes = Math.min(MAX_WRITE_BUFFER_BYTES, 2 * fileBytes);
        options.setSstFileManager(files)
                .setWriteBufferSize(bufferBytes)
                // Each flushed file spans all keys, so merging any number of them rewrites the whole next level.
                .setLevel0FileNumCompactionTrigger((int) Math.min(MAX_FLUSHED_FILES, 8 * fileBytes / bufferBytes))
                .setMaxWriteBufferNumber(4)
                .setTargetFileSizeBase(fileBytes)
                .setMaxBytesForLevelBase(8 * fileBytes)
                .setMaxCompactionBytes(16 * fileBytes)
                .setMaxManifestFileSize(fileBytes)
                .setAvoidFlushDuringRecovery(space.freeBytes() < space.reserveBytes() / 2);
    }

    void onCommitted(long batchBytes, long deletions) {
        garbageBytes.addAndGet(batchBytes + deletions * BYTES_PER_DELETION);
    }

    synchronized Disk.Upkeep reclaim(RocksDB db, Disk.Space space) throws RocksDBException {
        limitCompactions(space);
        boolean running = compaction != null && compaction.isAlive();
        long indexBytes = files.getTotalSize();
        if (space.freeBytes() > PLENTY_BYTES + 8 * indexBytes) {
            return new Disk.Upkeep(0, running);
        }
        long bufferedBytes = db.getLongProperty("rocksdb.cur-size-all-mem-tables");
        long owedBytes =
                bufferedBytes + db.getColumnFamilyMetaData().levels().get(0).size();
        long spareBytes = space.freeBytes() - space.reserveBytes() - owedBytes;
        // The share of the index bounds how much is rewritten for each byte that was changed.
        long worthwhileBytes = Math.max(MIN_GAIN_BYTES, Math.max(spareBytes / 8, indexBytes / 32));
        boolean due = Math.min(garbageBytes.get(), indexBytes + bufferedBytes) >= worthwhileBytes
                && space.freeBytes() > bufferedBytes + MARGIN_BYTES;
        boolean urgent = spareBytes < -space.reserveBytes() / 4 && !lastFailed;
        if (due && !running && (urgent || System.nanoTime() - notBeforeNanos >= 0)) {
            // It can take minutes, and no checkpoint may wait for that.
            compaction = new Thread(() -> compact(db), "index-compaction");
            compaction.setDaemon(true);
            compaction.start();
        }
        if (urgent && running) {
            // Removals add to the index until they are compacted, so they must not outrun that.
            LockSupport.parkNanos(MIN_PAUSE_NANOS);
        }
        return new Disk.Upkeep(owedBytes, (due || running) && !lastFailed);
    }

    /** Ends a running compaction. The database must still be open. */
    synchronized void stop(RocksDB db) {
        Thread running = compaction;
        if (running != null && running.isAlive()) {
            wholeIndex.setCanceled(true);
            db.cancelAllBackgroundWork(false);
            boolean interrupted = false;
            while (running.isAlive()) {
                try {
                    running.join();
                } catch (InterruptedException e) {
                    interrupted = true;
                }
            }
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    @Override
    public void close() {
        wholeIndex.close();
        files.close();
    }

    private void limitCompactions(Disk.Space space) {
        files.setMaxAllowedSpaceUsage(files.getTotalSize() + space.freeBytes() + FLUSH_SLACK_BYTES);
    }

    private void compact(RocksDB db) {
        long startNanos = System.nanoTime();
        long guessedBytes = garbageBytes.get();
        try {
            db.compactRange(db.getDefaultColumnFamily(), null, null, wholeIndex);
            garbageBytes.addAndGet(-guessedBytes);
            lastFailed = false;
        } catch (RocksDBException e) {
            // It did not fit, or was cancelled. RocksDB reports a fault of the disk at the next commit.
            lastFailed = true;
        }
        long now = System.nanoTime();
        notBeforeNanos = now + Math.max(MIN_PAUSE_NANOS, now - startNanos);
    }
}
