package org.ftnfs.containerfs.store.format;

import java.nio.ByteBuffer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.ObjectId;

/**
 * The index row that says how large one segment is and how much of it lives.
 *
 * @param freedBytes the bytes that once lived and have died, which does not include padding
 */
@API(status = API.Status.INTERNAL)
public record SegmentRow(int containers, long liveBytes, long freedBytes) {
    /** A segment's file begins with a header of this size, and its containers follow. */
    public static final int HEADER_BYTES = 4096;

    /** The first release does not store the freed bytes, so all that does not live counts as freed in its rows. */
    public static SegmentRow decode(byte[] value) {
        ByteBuffer in = ByteBuffer.wrap(value);
        int containers = in.getInt();
        long liveBytes = in.getLong();
        long freedBytes = in.hasRemaining() ? in.getLong() : (long) containers * ObjectId.BYTES - liveBytes;
        return new SegmentRow(containers, liveBytes, freedBytes);
    }

    public byte[] encode() {
        return ByteBuffer.allocate(Integer.BYTES + 2 * Long.BYTES)
                .putInt(containers)
                .putLong(liveBytes)
                .putLong(freedBytes)
                .array();
    }

    public long fileBytes() {
        return HEADER_BYTES + (long) containers * ObjectId.BYTES;
    }
}
