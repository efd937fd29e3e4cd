package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * The optional numbers that follow a descriptor's fixed fields. A field that is zero is left out, so a file that uses
 * no feature keeps the row of format 1. Fields of a later release are kept as they were read.
 *
 * <pre>
 * for each field, in the order of the tags: tag (1) | length (1) | value, big-endian without leading zero bytes
 * </pre>
 */
final class TaggedFields {
    static final byte[] NONE = {};

    private static final int HEADER_BYTES = 2;

    private TaggedFields() {}

    /** Gives the field's value, which is zero if it is absent. */
    static long get(byte[] fields, int tag) {
        int at = find(fields, tag);
        long value = 0;
        if (at < fields.length && tagAt(fields, at) == tag) {
            for (int i = at + HEADER_BYTES; i < next(fields, at); i++) {
                value = value << Byte.SIZE | Byte.toUnsignedInt(fields[i]);
            }
        }
        return value;
    }

    /** Gives new bytes in which the field has this value. Copies of a descriptor share the old ones. */
    static byte[] with(byte[] fields, int tag, long value) {
        int at = find(fields, tag);
        int rest = at < fields.length && tagAt(fields, at) == tag ? next(fields, at) : at;
        int length = Long.BYTES - Long.numberOfLeadingZeros(value) / Byte.SIZE;
        ByteBuffer out = ByteBuffer.allocate(at + (value == 0 ? 0 : HEADER_BYTES + length) + fields.length - rest);
        out.put(fields, 0, at);
        if (value != 0) {
            out.put((byte) tag).put((byte) length);
            for (int i = length - 1; i >= 0; i--) {
                out.put((byte) (value >>> (i * Byte.SIZE)));
            }
        }
        return out.put(fields, rest, fields.length - rest).array();
    }

    /** Lists the tags of the fields, in ascending order. */
    static List<Integer> tags(byte[] fields) {
        List<Integer> tags = new ArrayList<>(0);
        for (int at = 0; at < fields.length; at = next(fields, at)) {
            tags.add(tagAt(fields, at));
        }
        return tags;
    }

    /** Gives the offset at which the field is, or would be inserted. */
    private static int find(byte[] fields, int tag) {
        int at = 0;
        while (at < fields.length && tagAt(fields, at) < tag) {
            at = next(fields, at);
        }
        return at;
    }

    private static int tagAt(byte[] fields, int at) {
        return Byte.toUnsignedInt(fields[at]);
    }

    private static int next(byte[] fields, int at) {
        return at + HEADER_BYTES + Byte.toUnsignedInt(fields[at + 1]);
    }
}
