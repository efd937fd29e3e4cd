package org.ftnfs.diskdriver;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.rocksdb.WriteBatch;

/**
 * Builds a RocksDB batch in one native call, where adding its rows singly would take one call each. The bytes are those
 * of a record in RocksDB's log, which every later RocksDB must still read.
 *
 * <pre>
 * batch:   sequence:u64le  count:u32le  changes
 * change:  tag:u8  length:varint  key  [length:varint  value or end of the range]
 * </pre>
 */
final class EncodedBatch {
    private static final int HEADER_BYTES = 12;
    private static final byte DELETE = 0x0;
    private static final byte PUT = 0x1;
    private static final byte DELETE_RANGE = 0xf;

    private EncodedBatch() {}

    /** The caller must close the result. */
    static WriteBatch of(IndexBatch batch) {
        List<IndexBatch.Change> changes = batch.changes();
        int bytes = HEADER_BYTES;
        for (IndexBatch.Change change : changes) {
            int operandBytes = change.kind() == IndexBatch.Kind.DELETE ? 0 : sizeOf(change.operand());
            bytes = Math.addExact(bytes, 1 + sizeOf(change.key()) + operandBytes);
        }
        ByteBuffer out = ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
        out.putLong(0).putInt(changes.size());
        for (IndexBatch.Change change : changes) {
            switch (change.kind()) {
                case PUT -> put(put(out.put(PUT), change.key()), change.operand());
                case DELETE -> put(out.put(DELETE), change.key());
                case DELETE_RANGE -> put(put(out.put(DELETE_RANGE), change.key()), change.operand());
            }
        }
        return new WriteBatch(out.array());
    }

    private static int sizeOf(byte[] field) {
        int lengthBits = Integer.SIZE - Integer.numberOfLeadingZeros(field.length | 1);
        return (lengthBits + 6) / 7 + field.length;
    }

    private static ByteBuffer put(ByteBuffer out, byte[] field) {
        int rest = field.length;
        for (; rest >= 0x80; rest >>>= 7) {
            out.put((byte) (rest | 0x80));
        }
        return out.put((byte) rest).put(field);
    }
}
