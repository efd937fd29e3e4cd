package org.ftnfs.containerfs.store;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** The objects that a container was written for. Their extents tell which of them still live there. */
final class Owners {
    private Owners() {}

    static byte[] encode(List<ObjectId> owners) {
        ByteBuffer out = ByteBuffer.allocate(owners.size() * 2 * Long.BYTES);
        owners.forEach(id -> out.putLong(id.file()).putLong(id.index()));
        return out.array();
    }

    static List<ObjectId> decode(byte[] value) {
        List<ObjectId> owners = new ArrayList<>();
        for (ByteBuffer in = ByteBuffer.wrap(value); in.hasRemaining(); ) {
            owners.add(new ObjectId(in.getLong(), in.getLong()));
        }
        return owners;
    }

    static int slotsIn(Extent extent, long segment, long container) {
        int slots = 0;
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            Extent.Place place = extent.places[slot];
            if (place != null && place.segment() == segment && place.container() == container) {
                slots |= 1 << slot;
            }
        }
        return slots;
    }
}
