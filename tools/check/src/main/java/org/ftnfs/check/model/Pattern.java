package org.ftnfs.check.model;

/**
 * Makes data that a reader can check. The high half of each byte depends on a key and the offset, so a reader that
 * knows only the key can tell misplaced data, however writes were cut or mixed. The low half depends on the write, and
 * is never zero, so lost data does not pass for a hole.
 */
public final class Pattern {
    private Pattern() {}

    public static byte[] bytes(long key, long tag, long offset, int length) {
        var bytes = new byte[length];
        for (int i = 0; i < length; i++) {
            bytes[i] = (byte) (seal(key, offset + i) | (1 + hash(~tag, offset + i) % 15));
        }
        return bytes;
    }

    /** Whether some write with this key, or else a hole, could have left the byte at the offset. */
    public static boolean certifies(long key, long offset, byte value) {
        return value == 0 || ((value & 0xf0) == seal(key, offset) && (value & 0x0f) != 0);
    }

    private static int seal(long key, long offset) {
        return hash(key, offset) & 0xf0;
    }

    private static int hash(long key, long offset) {
        long mixed = key * 0xd1342543de82ef95L + offset;
        mixed = (mixed ^ (mixed >>> 31)) * 0x9e3779b97f4a7c15L;
        mixed = (mixed ^ (mixed >>> 29)) * 0xd1342543de82ef95L;
        return (int) (mixed >>> 40);
    }
}
