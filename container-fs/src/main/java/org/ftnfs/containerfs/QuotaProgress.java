package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * The row that says how far the background work for quotas has come.
 *
 * @param cursor the next file that the {@link QuotaCount} looks at
 * @param end where the count stops, which is one lap after the newest quota was set
 * @param pendingDirectories the height of the stack of directories that {@link QuotaTrees} has yet to tag
 * @param needsFullWalk says that the root goes on that stack when it is empty
 */
record QuotaProgress(Place cursor, Place end, long pendingDirectories, boolean needsFullWalk) {
    static final Key KEY = Key.of(Key.Type.VOLUME, 6);

    private static final int ENCODED_BYTES = 5 * Long.BYTES + 1;
    private static final QuotaProgress INITIAL = new QuotaProgress(new Place(0, 0), new Place(0, 0), 0, false);

    /** A point on a walk that passes over all file ids in rising order, again and again. */
    record Place(long lap, long fileId) {
        static Place read(ByteBuffer in) {
            return new Place(in.getLong(), in.getLong());
        }

        ByteBuffer write(ByteBuffer out) {
            return out.putLong(lap).putLong(fileId);
        }

        boolean isBefore(Place other) {
            return lap != other.lap ? lap < other.lap : fileId < other.fileId;
        }

        Place nextLap() {
            return new Place(lap + 1, fileId);
        }
    }

    static QuotaProgress read(Transaction tx) {
        return decode(QuotaRows.get(tx, KEY));
    }

    static QuotaProgress decode(byte @Nullable [] value) {
        if (value == null) {
            return INITIAL;
        }
        ByteBuffer in = ByteBuffer.wrap(value);
        return new QuotaProgress(Place.read(in), Place.read(in), in.getLong(), in.get() != 0);
    }

    void write(Transaction tx) {
        ByteBuffer out = end.write(cursor.write(ByteBuffer.allocate(ENCODED_BYTES)));
        QuotaRows.put(
                tx,
                KEY,
                out.putLong(pendingDirectories)
                        .put((byte) (needsFullWalk ? 1 : 0))
                        .array());
    }

    boolean isCounting() {
        return cursor.isBefore(end);
    }

    boolean isTagging() {
        return pendingDirectories > 0 || needsFullWalk;
    }

    QuotaProgress withCursor(Place next) {
        return new QuotaProgress(next, end, pendingDirectories, needsFullWalk);
    }

    QuotaProgress withEnd(Place next) {
        return new QuotaProgress(cursor, next, pendingDirectories, needsFullWalk);
    }

    QuotaProgress withPendingDirectories(long count) {
        return new QuotaProgress(cursor, end, count, needsFullWalk);
    }

    QuotaProgress withFullWalk(boolean isNeeded) {
        return new QuotaProgress(cursor, end, pendingDirectories, isNeeded);
    }
}
