package org.ftnfs.containerfs.store.format;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/** Says where the pages of one object are on this disk. It is stored as runs of pages that lie end to end. */
@API(status = API.Status.INTERNAL)
public final class Extent {
    private static final int RUN_HEADER_BYTES = 32;
    private static final int MIN_FOOTPRINT_BYTES = 128;

    /**
     * The place of one page. Each place belongs to exactly one extent.
     *
     * @param segment is 0 if the page was already lost when it came to this disk
     * @param offset counts from the start of the segment's file
     * @param writtenAt is the position of this node's checkpoint that wrote the page, and decides nothing
     */
    public record Place(long segment, int offset, int length, int checksum, Position writtenAt) {
        public static Place lost(Position writtenAt) {
            return new Place(0, 0, 0, 0, writtenAt);
        }

        /** A page takes at least this much of a container, which bounds the owners that one container has. */
        public static int footprintOf(int length) {
            return Math.max(MIN_FOOTPRINT_BYTES, length);
        }

        public int footprint() {
            return footprintOf(length);
        }

        public boolean isLost() {
            return segment == 0;
        }

        public int container() {
            return (offset - SegmentRow.HEADER_BYTES) / ObjectId.BYTES;
        }

        public boolean follows(Place before) {
            return follows(before, 0);
        }

        public boolean follows(Place before, int maxGapBytes) {
            int gap = offset - before.offset - before.footprint();
            return !isLost() && segment == before.segment && gap >= 0 && gap <= maxGapBytes;
        }
    }

    private final @Nullable Place[] places = new Place[ObjectId.SLOTS];

    /** Returns null for a hole. */
    public @Nullable Place place(int slot) {
        return places[slot];
    }

    public void setPlace(int slot, @Nullable Place place) {
        places[slot] = place;
    }

    public static int checksumOf(ByteBuffer bytes) {
        CRC32C crc = new CRC32C();
        int position = bytes.position();
        crc.update(bytes);
        bytes.position(position);
        return (int) crc.getValue();
    }

    /** Returns the mask of the slots that are no holes, which includes those of lost pages. */
    public int slots() {
        int slots = 0;
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            slots |= places[slot] == null ? 0 : 1 << slot;
        }
        return slots;
    }

    public static Extent decode(byte[] value) {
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

    public byte[] encode() {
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
