package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.zip.CRC32C;
import org.ftnfs.diskdriver.Disk;

/**
 * Digests of a stretch of one disk's shared rows or extents, with every page read and checked.
 *
 * @param end just past the last row that was looked at
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Survey(byte[] end, NavigableMap<byte[], Finding> findings, long dataBytes) {
    private static final int MAX_ROWS = 1024;
    private static final int MAX_PAGES = 1024;

    record Finding(int digest, int damagedSlots) {}

    /** Blocks. */
    static Survey read(Disk disk, byte[] from, byte[] to) throws IOException {
        NavigableMap<byte[], Finding> findings = new TreeMap<>(Arrays::compareUnsigned);
        List<Disk.Row> rows = disk.scan(from, to, MAX_ROWS);
        ObjectReader reader = new ObjectReader(disk);
        int taken = 0;
        for (; taken < rows.size() && reader.wantedPages() < MAX_PAGES; taken++) {
            Disk.Row row = rows.get(taken);
            if (IndexKeys.isExtent(row.key())) {
                reader.want(IndexKeys.objectOf(row.key()), Extent.decode(row.value()), ObjectId.ALL_SLOTS);
            } else {
                findings.put(row.key(), new Finding(Extent.checksumOf(ByteBuffer.wrap(row.value())), 0));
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
        return new Survey(exhausted ? to : RowCursor.after(rows.get(taken - 1).key()), findings, dataBytes);
    }

    static Survey decode(ByteBuf in) {
        byte[] end = Effects.readBytes(in);
        NavigableMap<byte[], Finding> findings = new TreeMap<>(Arrays::compareUnsigned);
        for (int count = in.readInt(); count > 0; count--) {
            findings.put(Effects.readBytes(in), new Finding(in.readInt(), in.readUnsignedShort()));
        }
        return new Survey(end, findings, 0);
    }

    byte[] encode() {
        ByteBuf out = Effects.writeBytes(Unpooled.buffer(), end).writeInt(findings.size());
        findings.forEach((key, finding) ->
                Effects.writeBytes(out, key).writeInt(finding.digest()).writeShort(finding.damagedSlots()));
        return ByteBufUtil.getBytes(out);
    }

    private static Finding findingOf(ObjectReader.Loaded object) {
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
        return new Finding((int) digest.getValue(), damagedSlots);
    }
}
