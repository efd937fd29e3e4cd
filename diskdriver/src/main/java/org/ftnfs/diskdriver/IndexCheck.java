package org.ftnfs.diskdriver;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;
import org.rocksdb.WALRecoveryMode;

/**
 * An index that is open only for reading, and what it has lost. Opening it for writing would delete the files that an
 * operator needs in order to mend it.
 */
record IndexCheck(RocksDB db, @Nullable String loss) {
    /** Leaves the options as they must be to open this index. */
    static IndexCheck run(Options options, Path directory, long mark) throws IOException {
        RocksDBException first;
        try {
            return open(options, directory, mark, null);
        } catch (RocksDBException e) {
            first = e;
        }
        if (!isDamage(first)) {
            throw new IOException("index: " + first.getMessage(), first);
        }
        try {
            // A power cut can leave any of the last batch's sectors unwritten, and RocksDB forgives only a missing end.
            return open(options.setWalRecoveryMode(WALRecoveryMode.PointInTimeRecovery), directory, mark, first);
        } catch (RocksDBException e) {
            first.addSuppressed(e);
        }
        try {
            RocksDB db = RocksDB.openReadOnly(options.setBestEffortsRecovery(true), directory.toString());
            return new IndexCheck(db, "the index is damaged before its change " + mark + detail(first));
        } catch (RocksDBException e) {
            first.addSuppressed(e);
            throw new IOException(
                    "the index cannot be read" + detail(first) + "; restore the directory, or move it aside: the "
                            + "other node then fills a node of a pair, and a single server starts empty",
                    first);
        }
    }

    private static IndexCheck open(Options options, Path directory, long mark, @Nullable RocksDBException damage)
            throws RocksDBException {
        RocksDB db = RocksDB.openReadOnly(options, directory.toString());
        try {
            long last = db.getLatestSequenceNumber();
            String loss = null;
            if (last < mark) {
                loss = "the index ends at its change " + last + " but had synced " + mark + detail(damage);
            } else if (new CommitChain(db).isBroken()) {
                loss = "the index has a hole before its change " + last + ", so the volume may be inconsistent";
            }
            return new IndexCheck(db, loss);
        } catch (RocksDBException e) {
            db.close();
            throw e;
        }
    }

    /** A failure that may pass, such as a denied permission, must not be offered as a loss to accept. */
    private static boolean isDamage(RocksDBException failure) {
        Status status = failure.getStatus();
        return status != null
                && (status.getCode() == Status.Code.Corruption
                        || String.valueOf(failure.getMessage()).contains("No such file"));
    }

    private static String detail(@Nullable RocksDBException damage) {
        return damage == null ? "" : " (" + String.valueOf(damage.getMessage()).replaceAll("\\s+", " ") + ")";
    }
}
