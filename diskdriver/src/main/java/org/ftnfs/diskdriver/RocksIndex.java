package org.ftnfs.diskdriver;

import java.io.IOException;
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
import org.rocksdb.Status;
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
    private final RocksDB db;

    RocksIndex(Path directory, FileDisk.Mode mode, Disk.Space space) throws IOException {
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
            db = openPastTornBatch(directory, mode);
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    /** A power cut can leave any of the last batch's sectors unwritten, and RocksDB forgives only a missing end. */
    private RocksDB openPastTornBatch(Path directory, FileDisk.Mode mode) throws RocksDBException, IOException {
        try {
            return open(directory, mode);
        } catch (RocksDBException e) {
            if (e.getStatus() == null || e.getStatus().getCode() != Status.Code.Corruption) {
                throw e;
            }
            options.setWalRecoveryMode(WALRecoveryMode.PointInTimeRecovery);
            try (RocksDB upToDamage = open(directory, FileDisk.Mode.READ_ONLY)) {
                if (upToDamage.getLatestSequenceNumber() < mark.read()) {
                    throw e;
                }
            }
            return open(directory, mode);
        }
    }

    private RocksDB open(Path directory, FileDisk.Mode mode) throws RocksDBException {
        return mode == FileDisk.Mode.READ_ONLY
                ? RocksDB.openReadOnly(options, directory.toString())
                : RocksDB.open(options, directory.toString());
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

    List<Disk.Row> scan(byte[] from, byte[] to, int limit) throws IOException {
        try (Slice end = new Slice(to);
                ReadOptions bounded = new ReadOptions().setIterateUpperBound(end);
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

    void commit(IndexBatch changes) throws IOException {
        try (WriteBatch batch = new WriteBatch()) {
            for (IndexBatch.Change change : changes.changes()) {
                switch (change.kind()) {
                    case PUT -> batch.put(change.key(), change.operand());
                    case DELETE -> batch.delete(change.key());
                    case DELETE_RANGE -> batch.deleteRange(change.key(), change.operand());
                }
            }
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
