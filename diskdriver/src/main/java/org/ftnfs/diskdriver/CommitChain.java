package org.ftnfs.diskdriver;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.WriteBatch;

/**
 * Shows that batches are missing from the middle of the index, which its last sequence number cannot. RocksDB forgives
 * a cut in its manifest or in any log but the last, and replays later logs over the hole. So the first batch adds an
 * anchor, and each batch replaces the link of the one before: a hole leaves two links, or no anchor. The keys lie
 * beyond all that the first release reads or deletes.
 */
final class CommitChain {
    private static final byte[] ANCHOR = {-1};
    private static final int MAX_ROWS = 1024;

    private List<byte[]> links = new ArrayList<>();
    private boolean anchored;

    CommitChain(RocksDB db) throws RocksDBException {
        try (RocksIterator cursor = db.newIterator()) {
            for (cursor.seek(ANCHOR); cursor.isValid() && links.size() < MAX_ROWS; cursor.next()) {
                if (Arrays.equals(cursor.key(), ANCHOR)) {
                    anchored = true;
                } else {
                    links.add(cursor.key());
                }
            }
            cursor.status();
        }
    }

    boolean isBroken() {
        return links.size() != (anchored ? 1 : 0);
    }

    /** Adds the batch's link, which also mends a broken chain. The number must differ for each batch. */
    void extend(WriteBatch batch, long number) throws RocksDBException {
        for (byte[] link : links) {
            batch.delete(link);
        }
        if (!anchored) {
            batch.put(ANCHOR, ANCHOR);
            anchored = true;
        }
        byte[] link =
                ByteBuffer.allocate(1 + Long.BYTES).put(ANCHOR).putLong(number).array();
        batch.put(link, ANCHOR);
        links = List.of(link);
    }
}
