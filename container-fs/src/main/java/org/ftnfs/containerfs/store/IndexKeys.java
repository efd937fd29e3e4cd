package org.ftnfs.containerfs.store;

import java.nio.ByteBuffer;

/** The keys that describe this disk alone. Their letters are lower case; those of shared keys are upper case. */
final class IndexKeys {
    static final byte[] SHARED_FROM = {'A'};
    static final byte[] SHARED_TO = {'Z' + 1};
    static final byte[] EXTENTS_FROM = {'e'};
    static final byte[] EXTENTS_TO = {'f'};
    static final byte[] MANIFEST = {'m'};
    static final byte[] SEGMENTS_FROM = {'s'};
    static final byte[] SEGMENTS_TO = {'t'};
    static final byte[] VECTORS_FROM = {'v'};
    static final byte[] VECTORS_TO = {'w'};

    private IndexKeys() {}

    static byte[] extent(ObjectId id) {
        return key('e', id.file(), id.index());
    }

    /** Just past the file's last extent. */
    static byte[] extentsEnd(long file) {
        return key('e', file, Long.MAX_VALUE);
    }

    static boolean isExtent(byte[] key) {
        return key[0] == EXTENTS_FROM[0];
    }

    static ObjectId objectOf(byte[] extentKey) {
        return new ObjectId(first(extentKey), second(extentKey));
    }

    static byte[] owners(long segment, long container) {
        return key('o', segment, container);
    }

    static byte[] segment(long segment) {
        return key('s', segment, 0);
    }

    static byte[] vector(long sequence, long serial) {
        return key('v', sequence, serial);
    }

    static long first(byte[] key) {
        return ByteBuffer.wrap(key).getLong(1);
    }

    static long second(byte[] key) {
        return ByteBuffer.wrap(key).getLong(1 + Long.BYTES);
    }

    private static byte[] key(char letter, long first, long second) {
        return ByteBuffer.allocate(1 + 2 * Long.BYTES)
                .put((byte) letter)
                .putLong(first)
                .putLong(second)
                .array();
    }
}
