package org.ftnfs.containerfs.store;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32C;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/** Where one object's pages are on this disk. It is stored as runs of pages that lie end to end. */
final class Extent {
    private static final int RUN_HEADER_BYTES = 32;
    private static final int MIN_FOOTPRINT_BYTES = 128;

    /** A page on disk. Segment 0 means that the page was lost before it got here. */
    record Place(long segment, int offset, int length, int checksum, Position writtenAt) {
        static Place lost(Position writtenAt) {
            return new Place(0, 0, 0, 0, writtenAt);
        }

        /** A page takes at least this much of a container, which bounds the owners that one container has. */
        static int footprintOf(int length) {
            return Math.max(MIN_FOOTPRINT_BYTES, length);
        }

        int footprint() {
            return footprintOf(length);
        }

        boolean isLost() {
            return segment == 0;
        }

        int container() {
            return (offset - Segments.HEADER_BYTES) / ObjectId.BYTES;
        }

        boolean follows(Place before) {
            return !isLost() && segment == before.segment && offset == before.offset + before.footprint();
        }
    }

    final @Nullable Place[] places = new Place[ObjectId.SLOTS];

    /** Empty if the index has none. */
    static Extent read(Disk disk, ObjectId id) throws IOException {
        byte[] value = disk.get(IndexKeys.extent(id));
        return value == null ? new Extent() : decode(value);
    }

    static int checksumOf(ByteBuffer bytes) {
        CRC32C crc = new CRC32C();
        int position = bytes.position();
        crc.update(bytes);
        bytes.position(position);
        return (int) crc.getValue();
    }

    int slots() {
        int slots = 0;
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            slots |= places[slot] == null ? 0 : 1 << slot;
        }
        return slots;
    }

    static Extent decode(byte[] value) {
        Extent extent = new Extent();
        ByteBuffer in = ByteBuffer.wrap(value);
        while (in.hasRemaining()) {
            int firstSlot = in.get();
            int count = in.get();
            int lastLength = in.getShort();
            long segment = in.getLong();
            int offset = in.getInt();
            Position writtenAt = new Position(in.getLong(), in.getLong());
            for (int i = 0; i < count; i++) {
                int length = i == count - 1 ? lastLength : Page.BYTES;
                extent.places[firstSlot + i] =
                        new Place(segment, offset + i * Page.BYTES, length, in.getInt(), writtenAt);
            }
        }
        return extent;
    }

    byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(Integer.bitCount(slots()) * (RUN_HEADER_BYTES + Integer.BYTES));
        Place before = null;
        int run = 0;
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            Place place = places[slot];
            if (place != null) {
                if (before == null || !continuesRun(before, place)) {
                    run = out.position();
                    out.put((byte) slot).put((byte) 0).putShort((short) 0);
                    out.putLong(place.segment()).putInt(place.offset());
                    out.putLong(place.writtenAt().epoch())
                            .putLong(place.writtenAt().sequence());
                }
                out.put(run + 1, (byte) (out.get(run + 1) + 1)).putShort(run + 2, (short) place.length());
                out.putInt(place.checksum());
            }
            before = place;
        }
        return Arrays.copyOf(out.array(), out.position());
    }

    private static boolean continuesRun(Place before, Place place) {
        return before.length() == Page.BYTES
                && place.follows(before)
                && place.writtenAt().equals(before.writtenAt());
    }
}
