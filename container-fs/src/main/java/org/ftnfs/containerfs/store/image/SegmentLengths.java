package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.LossException;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.format.SegmentRow;
import org.ftnfs.diskdriver.Disk;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Checks at a start that each segment's file is as long as the index says. A short file stays until its pages are
 * repaired or rewritten, so a note remembers how many missing bytes the operator has accepted.
 */
@API(status = API.Status.INTERNAL)
public final class SegmentLengths {
    private static final Logger LOG = LoggerFactory.getLogger(SegmentLengths.class);
    private static final String NOTE = "missing-bytes";

    private SegmentLengths() {}

    /** Throws a {@link LossException} if more is missing than before, unless that is tolerated or accepted. */
    public static void check(Disk disk, boolean isLossTolerated, @Nullable String acceptedLoss) throws IOException {
        long missingBytes = 0;
        long lastShort = 0;
        RowCursor rows = IndexReader.segments(disk);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            long number = IndexKeys.first(row.key());
            long expected = SegmentRow.decode(row.value()).fileBytes();
            long length = disk.length(Disk.Area.SEGMENTS, number);
            if (length < expected) {
                missingBytes += expected - length;
                lastShort = number;
            }
        }
        byte[] note = disk.readNote(NOTE);
        long acceptedBytes = note == null || note.length < Long.BYTES
                ? 0
                : ByteBuffer.wrap(note).getLong();
        String what = "files of segments are cut or missing, the last being %016x, and lack %d bytes"
                .formatted(lastShort, missingBytes);
        String id = "segments-%x-%d".formatted(lastShort, missingBytes);
        if (missingBytes > acceptedBytes && !isLossTolerated && !id.equals(acceptedLoss)) {
            throw new LossException(id, what, null);
        }
        if (missingBytes > 0) {
            LOG.error("The {}. Their pages give I/O errors unless the other node has them; run ftnfs scrub.", what);
        }
        if (missingBytes != acceptedBytes) {
            disk.writeNote(
                    NOTE, ByteBuffer.allocate(Long.BYTES).putLong(missingBytes).array());
        }
    }
}
