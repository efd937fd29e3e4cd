package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.format.Owners;
import org.ftnfs.containerfs.store.format.SegmentRow;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.diskdriver.Page;

/**
 * Gathers pages into containers. Each full object gets a container of its own, in the order in which they are added, so
 * that a large file can be read in long runs. The other objects follow, packed end to end.
 */
final class Packer {
    private static final ByteBuffer ZEROS = ByteBuffer.allocateDirect(ObjectId.BYTES);

    /** A page to be written. Its place is entered in the extent. */
    record Piece(int slot, ByteBuffer bytes, long checksum, Position writtenAt) {
        private static final long NO_CHECKSUM = Long.MIN_VALUE;

        /** A new page gets its checksum only as it is packed, so that it is fetched from memory once. */
        static Piece ofNewPage(int slot, ByteBuffer bytes, Position writtenAt) {
            return new Piece(slot, bytes, NO_CHECKSUM, writtenAt);
        }

        Extent.Place placeAt(long segment, int offset) {
            int known = checksum == NO_CHECKSUM ? Extent.checksumOf(bytes) : (int) checksum;
            return new Extent.Place(segment, offset, bytes.remaining(), known, writtenAt);
        }
    }

    /** Hears of each object just before its pages are appended to the segment. */
    interface Listener {
        Listener NONE = id -> {};

        void beforeObject(ObjectId id) throws IOException;
    }

    private record PendingObject(ObjectId id, Extent extent, List<Piece> pieces) {}

    private final Segments segments;
    private final IndexBatch batch;
    private final Listener listener;
    private final List<PendingObject> partial = new ArrayList<>();
    private final List<ObjectId> owners = new ArrayList<>();
    private long segment;
    private int container;
    private int usedBytes;

    Packer(Segments segments, IndexBatch batch, Listener listener) {
        this.listener = listener;
        this.segments = segments;
        this.batch = batch;
    }

    /** Takes the pages of one object. The extent has their places once {@link #finish} has returned. */
    void add(ObjectId id, Extent extent, List<Piece> pieces) throws IOException {
        PendingObject object = new PendingObject(id, extent, pieces);
        if (pieces.size() == ObjectId.SLOTS
                && pieces.stream().allMatch(piece -> piece.bytes().remaining() == Page.BYTES)) {
            pack(object);
        } else {
            partial.add(object);
        }
    }

    /** Writes and syncs the containers. */
    void finish() throws IOException {
        for (PendingObject object : partial) {
            pack(object);
        }
        closeContainer();
        segments.sync();
    }

    private void pack(PendingObject object) throws IOException {
        listener.beforeObject(object.id());
        for (Piece piece : object.pieces()) {
            int length = piece.bytes().remaining();
            int footprint = Extent.Place.footprintOf(length);
            if (usedBytes + footprint > ObjectId.BYTES) {
                closeContainer();
            }
            if (usedBytes == 0) {
                Segments.Segment tail = segments.addContainer();
                segment = tail.number;
                container = tail.containers - 1;
            }
            if (owners.isEmpty() || !owners.get(owners.size() - 1).equals(object.id())) {
                owners.add(object.id());
            }
            int offset = SegmentRow.HEADER_BYTES + container * ObjectId.BYTES + usedBytes;
            object.extent().setPlace(piece.slot(), piece.placeAt(segment, offset));
            segments.append(piece.bytes());
            if (footprint > length) {
                segments.append(ZEROS.slice(0, footprint - length));
            }
            segments.addLive(segment, footprint);
            usedBytes += footprint;
        }
    }

    private void closeContainer() {
        if (usedBytes > 0) {
            if (usedBytes < ObjectId.BYTES) {
                segments.append(ZEROS.slice(0, ObjectId.BYTES - usedBytes));
            }
            batch.put(IndexKeys.owners(segment, container), Owners.encode(owners));
            owners.clear();
            usedBytes = 0;
        }
    }
}
