package org.ftnfs.containerfs.backup;

import java.nio.ByteBuffer;
import org.apiguardian.api.API;

/**
 * How far a stream has been applied to a volume. Whoever must survive a restart stores it in the transaction that made
 * it.
 *
 * @param cursor all pieces before it are applied, and the next one starts here
 * @param pieceChecksum names the piece that is partly applied. Any other is applied from its start
 * @param items the number of that piece's items that are applied
 * @param part how far the next item has come, or zero
 * @param namelessFiles the files that wait for their first name or their removal
 * @param idEnd every file's id is below this
 * @param lastDirectory zero, or a directory that has no cookie above {@code lastCookie}
 */
@API(status = API.Status.INTERNAL)
public record Applied(
        Cursor cursor,
        int pieceChecksum,
        int items,
        long part,
        long namelessFiles,
        long idEnd,
        long lastDirectory,
        long lastCookie) {
    /** Tells whether nothing of this piece, which was the last one applied, is left to do. */
    public boolean covers(Piece piece) {
        return cursor.equals(piece.to());
    }

    /** Tells whether the volume now holds the whole snapshot. */
    public boolean isComplete() {
        return cursor.isEnd();
    }

    public byte[] encode() {
        byte[] start = cursor.encode();
        ByteBuffer out = ByteBuffer.allocate(start.length + 2 * Integer.BYTES + 5 * Long.BYTES);
        out.put(start).putInt(pieceChecksum).putInt(items);
        out.putLong(part).putLong(namelessFiles).putLong(idEnd);
        return out.putLong(lastDirectory).putLong(lastCookie).array();
    }

    public static Applied decode(byte[] bytes) throws BadStream {
        return Fields.decodeWhole(
                bytes,
                "the state of a stream",
                in -> new Applied(
                        Cursor.read(in),
                        in.getInt(),
                        in.getInt(),
                        in.getLong(),
                        in.getLong(),
                        in.getLong(),
                        in.getLong(),
                        in.getLong()));
    }
}
