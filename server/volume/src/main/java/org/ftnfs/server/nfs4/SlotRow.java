package org.ftnfs.server.nfs4;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * The last call of a slot that had effects. These rows are not resident: one is read only for a retry, and for the
 * slot's first call on a new primary.
 */
record SlotRow(int sequence, long fingerprint, Kind kind, Bytes reply) {
    /** A slot without a row has nothing to retry. */
    static final SlotRow NONE = new SlotRow(0, 0, Kind.UNUSED, Bytes.EMPTY);

    /** What a retry of the call gets. */
    enum Kind {
        /** There was no call, so one with this sequence id is out of order. */
        UNUSED('u'),
        /** The call had no effects, and runs again. */
        RUN_AGAIN('a'),
        NOT_KEPT('n'),
        REPLY('r');

        private final byte letter;

        Kind(char letter) {
            this.letter = (byte) letter;
        }

        static Kind of(byte letter) {
            return Arrays.stream(values())
                    .filter(each -> each.letter == letter)
                    .findFirst()
                    .orElseThrow();
        }
    }

    static Key keyOf(long session, int slot) {
        return Key.of(Key.Type.SLOT, session, new byte[] {(byte) slot});
    }

    static SlotRow read(Transaction tx, long session, int slot) throws CacheMiss {
        byte[] value = tx.get(keyOf(session, slot));
        if (value == null) {
            return NONE;
        }
        ByteBuffer in = ByteBuffer.wrap(value);
        return new SlotRow(
                in.getInt(),
                in.getLong(),
                Kind.of(in.get()),
                Bytes.wrap(Arrays.copyOfRange(value, in.position(), value.length)));
    }

    void write(Transaction tx, long session, int slot) {
        ByteBuffer out = ByteBuffer.allocate(Integer.BYTES + Long.BYTES + 1 + reply.length());
        out.putInt(sequence).putLong(fingerprint).put(kind.letter).put(reply.unwrap());
        tx.put(keyOf(session, slot), out.array());
    }
}
