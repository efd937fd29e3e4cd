package org.ftnfs.server.scrub;

import java.nio.ByteBuffer;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * What the volume knows of its scrubs. It needs no feature: the first release keeps and copies the row without reading
 * it, and an old row only brings the next scrub forward.
 *
 * @param endedAtNanos when the last whole scrub ended, or zero if none has
 * @param soFar what an unfinished scheduled scrub found before the cursor
 * @param cursor the key at which that scrub goes on, which is empty if there is none
 */
record ScrubRow(long endedAtNanos, Tally last, Tally soFar, Bytes cursor) {
    private static final Key KEY = Key.of(Key.Type.VOLUME, 9);
    private static final int FIXED_BYTES = 9 * Long.BYTES + Character.BYTES;

    record Tally(long checkedBytes, long repairedPages, long differences, long lostPages) {
        static final Tally ZERO = new Tally(0, 0, 0, 0);

        Tally plus(Scrub.Progress more) {
            return new Tally(
                    checkedBytes + more.checkedBytes(),
                    repairedPages + more.repairedPages(),
                    differences + more.differences(),
                    lostPages + more.lostPages());
        }

        private static Tally decode(ByteBuffer in) {
            return new Tally(in.getLong(), in.getLong(), in.getLong(), in.getLong());
        }

        private void encode(ByteBuffer out) {
            out.putLong(checkedBytes)
                    .putLong(repairedPages)
                    .putLong(differences)
                    .putLong(lostPages);
        }
    }

    static ScrubRow ended(long nowNanos, Tally found) {
        return new ScrubRow(nowNanos, found, Tally.ZERO, Bytes.EMPTY);
    }

    static ScrubRow read(Store store) {
        byte[] value = store.resident(Key.Type.VOLUME).get(KEY);
        if (value == null) {
            return ended(0, Tally.ZERO);
        }
        ByteBuffer in = ByteBuffer.wrap(value);
        long endedAtNanos = in.getLong();
        Tally last = Tally.decode(in);
        Tally soFar = Tally.decode(in);
        byte[] cursor = new byte[in.getChar()];
        in.get(cursor);
        return new ScrubRow(endedAtNanos, last, soFar, Bytes.wrap(cursor));
    }

    boolean isUnfinished() {
        return cursor.length() > 0;
    }

    void write(Transaction tx) {
        ByteBuffer out = ByteBuffer.allocate(FIXED_BYTES + cursor.length()).putLong(endedAtNanos);
        last.encode(out);
        soFar.encode(out);
        tx.put(KEY, out.putChar((char) cursor.length()).put(cursor.unwrap()).array());
    }
}
