package org.ftnfs.containerfs.store.image;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.format.RangeDigest;
import org.ftnfs.diskdriver.Disk;

/** Reads a range of the index for a scrub, and checks every page that the range's extents point at. */
@API(status = API.Status.INTERNAL)
public final class DigestReader {
    private static final int MAX_ROWS = 1024;
    private static final int MAX_PAGES = 1024;

    private DigestReader() {}

    /** Reads a bounded number of rows and pages, so the digest may end before {@code to}. */
    public static RangeDigest read(Disk disk, byte[] from, byte[] to) throws IOException {
        NavigableMap<byte[], RangeDigest.Finding> findings = new TreeMap<>(Arrays::compareUnsigned);
        List<Disk.Row> rows = disk.scan(from, to, MAX_ROWS);
        ObjectReader reader = new ObjectReader(disk);
        int taken = 0;
        for (; taken < rows.size() && reader.wantedPages() < MAX_PAGES; taken++) {
            Disk.Row row = rows.get(taken);
            if (IndexKeys.isExtent(row.key())) {
                reader.want(IndexKeys.objectOf(row.key()), Extent.decode(row.value()), ObjectId.ALL_SLOTS);
            } else {
                findings.put(row.key(), new RangeDigest.Finding(Extent.checksumOf(ByteBuffer.wrap(row.value())), 0));
            }
        }
        reader.read();
        long dataBytes = 0;
        for (ObjectReader.Loaded object : reader.objects()) {
            findings.put(IndexKeys.extent(object.id()), findingOf(object));
            for (ByteBuf image : object.images()) {
                dataBytes += image == null ? 0 : image.readableBytes();
            }
        }
        reader.release();
        boolean exhausted = taken == rows.size() && taken < MAX_ROWS;
        return new RangeDigest(
                exhausted ? to : RowCursor.after(rows.get(taken - 1).key()), findings, dataBytes);
    }

    private static RangeDigest.Finding findingOf(ObjectReader.Loaded object) {
        CRC32C digest = new CRC32C();
        int damagedSlots = 0;
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            ByteBuf image = object.images()[slot];
            if (image != null) {
                digest.update(slot);
                digest.update(image.nioBuffer());
            } else if (ObjectId.has(object.readSlots(), slot)) {
                damagedSlots |= 1 << slot;
            }
        }
        return new RangeDigest.Finding((int) digest.getValue(), damagedSlots);
    }
}
