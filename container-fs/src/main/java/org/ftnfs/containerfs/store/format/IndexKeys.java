package org.ftnfs.containerfs.store.format;

import java.nio.ByteBuffer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.ObjectId;

/**
 * Makes the keys of the rows that describe this disk alone. Their letters are lower case, and those of the keys that
 * both nodes share are upper case. Each pair of constants bounds the keys of one kind.
 */
@API(status = API.Status.INTERNAL)
@SuppressWarnings("MutablePublicArray") // The index takes keys as arrays, and nothing writes to a key.
public final class IndexKeys {
    public static final byte[] SHARED_FROM = {'A'};
    public static final byte[] SHARED_TO = {'Z' + 1};
    public static final byte[] EXTENTS_FROM = {'e'};
    public static final byte[] EXTENTS_TO = {'f'};
    public static final byte[] MANIFEST = {'m'};
    public static final byte[] SEGMENTS_FROM = {'s'};
    public static final byte[] SEGMENTS_TO = {'t'};
    public static final byte[] VECTORS_FROM = {'v'};
    public static final byte[] VECTORS_TO = {'w'};

    private IndexKeys() {}

    public static byte[] extent(ObjectId id) {
        return key('e', id.file(), id.index());
    }

    /** Returns a key just past the file's last extent. */
    public static byte[] extentsEnd(long file) {
        return key('e', file, Long.MAX_VALUE);
    }

    public static boolean isExtent(byte[] key) {
        return key[0] == EXTENTS_FROM[0];
    }

    public static ObjectId objectOf(byte[] extentKey) {
        return new ObjectId(first(extentKey), second(extentKey));
    }

    public static byte[] owners(long segment, long container) {
        return key('o', segment, container);
    }

    public static byte[] segment(long segment) {
        return key('s', segment, 0);
    }

    public static byte[] vector(long sequence, long serial) {
        return key('v', sequence, serial);
    }

    /** Returns the first of the two numbers that follow the key's letter. */
    public static long first(byte[] key) {
        return ByteBuffer.wrap(key).getLong(1);
    }

    public static long second(byte[] key) {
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
