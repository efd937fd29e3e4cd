package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * The resident row that all page maps share.
 *
 * @param hasWork whether the {@link MapCleaner}'s queue may have rows
 * @param cursor where the cleaner goes on in its queue
 */
record MapState(long nextLayer, boolean hasWork, Key cursor) {
    static final Key KEY = Key.of(Key.Type.VOLUME, 3);
    static final Key QUEUE_START = Key.of(Key.Type.MAP_WORK, 0);

    private static final int CURSOR_AT = Long.BYTES + 1;

    static MapState of(Transaction tx) {
        return decode(tx.getResident(KEY));
    }

    static MapState decode(byte @Nullable [] value) {
        if (value == null) {
            return new MapState(NodeId.FIRST_LAYER, false, QUEUE_START);
        }
        Key cursor = new Key(Arrays.copyOfRange(value, CURSOR_AT, value.length));
        return new MapState(ByteBuffer.wrap(value).getLong(), hasWork(value), cursor);
    }

    static boolean hasWork(byte @Nullable [] value) {
        return value != null && value[Long.BYTES] != 0;
    }

    void save(Transaction tx) {
        ByteBuffer out = ByteBuffer.allocate(CURSOR_AT + cursor.bytes().length).putLong(nextLayer);
        tx.put(KEY, out.put((byte) (hasWork ? 1 : 0)).put(cursor.bytes()).array());
    }
}
