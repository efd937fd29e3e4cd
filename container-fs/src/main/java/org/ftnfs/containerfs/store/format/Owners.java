package org.ftnfs.containerfs.store.format;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.ObjectId;

/**
 * Encodes the list of objects that a container was written for. The list never changes, so only their extents tell
 * which of them still have pages there.
 */
@API(status = API.Status.INTERNAL)
public final class Owners {
    private Owners() {}

    public static byte[] encode(List<ObjectId> owners) {
        ByteBuffer out = ByteBuffer.allocate(owners.size() * 2 * Long.BYTES);
        owners.forEach(id -> out.putLong(id.file()).putLong(id.index()));
        return out.array();
    }

    public static List<ObjectId> decode(byte[] value) {
        List<ObjectId> owners = new ArrayList<>();
        for (ByteBuffer in = ByteBuffer.wrap(value); in.hasRemaining(); ) {
            owners.add(new ObjectId(in.getLong(), in.getLong()));
        }
        return owners;
    }

    /** Returns the mask of the extent's slots whose pages lie in this container. */
    public static int slotsIn(Extent extent, long segment, long container) {
        int slots = 0;
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            Extent.Place place = extent.place(slot);
            if (place != null && place.segment() == segment && place.container() == container) {
                slots |= 1 << slot;
            }
        }
        return slots;
    }
}
