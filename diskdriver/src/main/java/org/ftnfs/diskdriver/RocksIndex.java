package org.ftnfs.diskdriver;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.CompressionType;
import org.rocksdb.Holder;
import org.rocksdb.IndexType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.WALRecoveryMode;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/** The index, in RocksDB, with memory that does not grow with the number of files. */
final class RocksIndex implements AutoCloseable {
    private static final long BLOCK_CACHE_BYTES = 96 << 20;

    private static final int TABLE_FORMAT_VERSION = 6;

    private final LRUCache blockCache = new LRUCache(BLOCK_CACHE_BYTES, 2);
    private final BloomFilter filter = new BloomFilter(10);
    private final WriteOptions synced = new WriteOptions().setSync(true);
    private final Options options;
    private final CommitMark mark;
    private final IndexSpace indexSpace;
    private final Path directory;
    private final boolean writable;
    private volatile RocksDB db;
    private volatile @Nullable String loss;
    private @Nullable CommitChain chain;

    RocksIndex(Path directory, FileDisk.Mode mode, Disk.Space space) throws IOException {
        this.directory = directory;
        writable = mode != FileDisk.Mode.READ_ONLY;
        mark = new CommitMark(directory);
        options = new Options()
                .setCreateIfMissing(mode == FileDisk.Mode.FORMAT)
                .setMemtablePrefixBloomSizeRatio(0.1)
                .setMemtableWholeKeyFiltering(true)
                .setCompressionType(CompressionType.LZ4_COMPRESSION)
                .setAllowFAllocate(false)
                // The default would silently drop every batch after a damaged one.
                .setWalRecoveryMode(WALRecoveryMode.TolerateCorruptedTailRecords)
                .setAvoidUnnecessaryBlockingIO(true)
                .setMaxOpenFiles(512)
                .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
                .setKeepLogFileNum(2)
                .setMaxLogFileSize(1 << 20)
                .setStatsDumpPeriodSec(0)
                .setTableFormatConfig(new BlockBasedTableConfig()
                        .setFormatVersion(TABLE_FORMAT_VERSION)
                        .setBlockCache(blockCache)
                        .setFilterPolicy(filter)
                        .setIndexType(IndexType.kTwoLevelIndexSearch)
                        .setPartitionFilters(true)
                        .setCacheIndexAndFilterBlocks(true)
                        .setPinL0FilterAndIndexBlocksInCache(true));
        try {
            indexSpace = new IndexSpace(options, space);
            if (mode == FileDisk.Mode.FORMAT && Files.notExists(directory.resolve("CURRENT"))) {
                db = RocksDB.open(options, directory.toString());
            } else {
                IndexCheck check = IndexCheck.run(options, directory, mark.read());
                db = check.db();
                loss = check.loss();
                if (loss == null && writable) {
                    reopenToWrite();
                }
            }
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    /** This is null unless batches are missing, in which case the index is open only for reading. */
    @Nullable
    String loss() {
        return loss;
    }

    void acceptLoss() throws IOException {
        if (loss != null && writable) {
            try {
                reopenToWrite();
            } catch (RocksDBException e) {
                throw failure(e);
            }
        }
        loss = null;
    }

    private void reopenToWrite() throws RocksDBException, IOException {
        db.close();
        if (options.bestEffortsRecovery()) {
            // This kind of recovery passes the logs by, and the next open would replay them over the missing tables.
            for (Path file : FileDisk.children(directory)) {
                if (file.toString().endsWith(".log")) {
                    Files.delete(file);
                }
            }
        }
        db = RocksDB.open(options, directory.toString());
    }

    byte @Nullable [] get(byte[] key) throws IOException {
        try {
            return db.get(key);
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    Disk.Peek peek(byte[] key) {
        Holder<byte[]> value = new Holder<>();
        if (!db.keyMayExist(key, value)) {
            return Disk.NotFound.ABSENT;
        }
        byte[] found = value.getValue();
        return found == null || found.length == 0 ? Disk.NotFound.NEEDS_READ : new Disk.Found(found);
    }

    List<Disk.Row> scan(byte[] from, byte[] to, int limit, boolean fillCache) throws IOException {
        try (Slice end = new Slice(to);
                ReadOptions bounded =
                        new ReadOptions().setIterateUpperBound(end).setFillCache(fillCache);
                RocksIterator cursor = db.newIterator(bounded)) {
            List<Disk.Row> rows = new ArrayList<>();
            for (cursor.seek(from); rows.size() < limit && cursor.isValid(); cursor.next()) {
                rows.add(new Disk.Row(cursor.key(), cursor.value()));
            }
            cursor.status();
            return rows;
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    synchronized void commit(IndexBatch changes) throws IOException {
        if (loss != null) {
            throw new IOException(loss);
        }
        try (WriteBatch batch = EncodedBatch.of(changes)) {
            chain = chain == null ? new CommitChain(db) : chain;
            chain.extend(batch, db.getLatestSequenceNumber());
            db.write(synced, batch);
            indexSpace.onCommitted(batch.getDataSize(), changes.deletions());
            mark.write(db.getLatestSequenceNumber());
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    Disk.Upkeep reclaim(Disk.Space space) throws IOException {
        try {
            return indexSpace.reclaim(db, space);
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    private static IOException failure(RocksDBException e) {
        return new IOException("index: " + e.getMessage(), e);
    }

    @Override
    public void close() {
        indexSpace.stop(db);
        db.close();
        indexSpace.close();
        options.close();
        synced.close();
        filter.close();
        blockCache.close();
    }
}
