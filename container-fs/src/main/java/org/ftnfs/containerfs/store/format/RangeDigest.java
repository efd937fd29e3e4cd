package org.ftnfs.containerfs.store.format;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.Arrays;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.ByteFields;

/**
 * The checksums of a range of one disk's shared rows or extents, by which a scrub compares two disks. The checksum of
 * an extent covers the contents of its pages and not their places, since those differ between the nodes.
 *
 * @param end the key just past the last row that was looked at
 * @param dataBytes the file data that was read, which is not sent to the other node
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
@API(status = API.Status.INTERNAL)
public record RangeDigest(byte[] end, NavigableMap<byte[], Finding> findings, long dataBytes) {

    public record Finding(int digest, int damagedSlots) {}

    public static RangeDigest decode(ByteBuf in) {
        byte[] end = ByteFields.readBytes(in);
        NavigableMap<byte[], Finding> findings = new TreeMap<>(Arrays::compareUnsigned);
        for (int count = in.readInt(); count > 0; count--) {
            findings.put(ByteFields.readBytes(in), new Finding(in.readInt(), in.readUnsignedShort()));
        }
        return new RangeDigest(end, findings, 0);
    }

    public byte[] encode() {
        ByteBuf out = ByteFields.writeBytes(Unpooled.buffer(), end).writeInt(findings.size());
        findings.forEach((key, finding) ->
                ByteFields.writeBytes(out, key).writeInt(finding.digest()).writeShort(finding.damagedSlots()));
        return ByteBufUtil.getBytes(out);
    }
}
