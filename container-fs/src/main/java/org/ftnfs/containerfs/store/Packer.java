package org.ftnfs.containerfs.store;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.diskdriver.Page;

/** Gathers pages into containers. Whole objects get a container each, in file order; the rest are packed tightly. */
final class Packer {
    private static final ByteBuffer ZEROS = ByteBuffer.allocateDirect(ObjectId.BYTES);

    /** Gives each file a synced write of its own, in the same layout. Only for measuring what gathering gains. */
    private static final boolean WRITES_FILES_SINGLY = Boolean.getBoolean("ftnfs.noGathering");

    /** A page to be written. Its place is entered in the extent. */
    record Piece(int slot, ByteBuffer bytes, int checksum, Position writtenAt) {}

    private record Parcel(ObjectId id, Extent extent, List<Piece> pieces) {}

    private final Segments segments;
    private final IndexBatch batch;
    private final List<Parcel> partial = new ArrayList<>();
    private final List<ObjectId> owners = new ArrayList<>();
    private long segment;
    private int container;
    private int usedBytes;
    private long lastFile;

    Packer(Segments segments, IndexBatch batch) {
        this.segments = segments;
        this.batch = batch;
    }

    void add(ObjectId id, Extent extent, List<Piece> pieces) throws IOException {
        Parcel parcel = new Parcel(id, extent, pieces);
        if (pieces.size() == ObjectId.SLOTS
                && pieces.stream().allMatch(piece -> piece.bytes().remaining() == Page.BYTES)) {
            pack(parcel);
        } else {
            partial.add(parcel);
        }
    }

    /** Writes and syncs the containers. */
    void finish() throws IOException {
        for (Parcel parcel : partial) {
            pack(parcel);
        }
        closeContainer();
        segments.sync();
    }

    private void pack(Parcel parcel) throws IOException {
        if (WRITES_FILES_SINGLY && parcel.id().file() != lastFile) {
            lastFile = parcel.id().file();
            segments.sync();
        }
        for (Piece piece : parcel.pieces()) {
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
            if (owners.isEmpty() || !owners.get(owners.size() - 1).equals(parcel.id())) {
                owners.add(parcel.id());
            }
            int offset = Segments.HEADER_BYTES + container * ObjectId.BYTES + usedBytes;
            parcel.extent().places[piece.slot()] =
                    new Extent.Place(segment, offset, length, piece.checksum(), piece.writtenAt());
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
