package org.ftnfs.containerfs.store.fill;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;

/**
 * What a joiner asks of the source. It travels as a list of parts: first the sequence number, and then each vector.
 *
 * @param sharedSequence the last transaction that both disks have, or {@link History#NOTHING_SHARED} for a full copy
 * @param joinerVectors what the joiner's disk has changed since then, which the fill must overwrite too
 */
@API(status = API.Status.INTERNAL)
public record FillRequest(long sharedSequence, List<byte[]> joinerVectors) {
    public static FillRequest decode(List<byte[]> parts) {
        return new FillRequest(ByteBuffer.wrap(parts.get(0)).getLong(), parts.subList(1, parts.size()));
    }

    public List<byte[]> encode() {
        List<byte[]> parts = new ArrayList<>();
        parts.add(ByteBuffer.allocate(Long.BYTES).putLong(sharedSequence).array());
        parts.addAll(joinerVectors);
        return parts;
    }
}
