package org.ftnfs.containerfs.store;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** A key that both nodes share: a type letter, a number, and an optional suffix. */
public final class Key implements Comparable<Key> {
    private static final int PREFIX_BYTES = 1 + Long.BYTES;

    @API(status = API.Status.INTERNAL)
    public enum Access {
        /** These rows are read singly, through the cache. */
        CACHED,
        /** These rows are read in ranges. */
        ORDERED,
        /** These rows are always in memory. */
        RESIDENT
    }

    public enum Type {
        CLIENT('A', Access.RESIDENT),
        RESTORE_WORK('B', Access.CACHED),
        COOKIE('C', Access.ORDERED),
        DESCRIPTOR('D', Access.CACHED),
        SLOT('E', Access.CACHED),
        ORPHAN('F', Access.RESIDENT),
        GARBAGE('G', Access.RESIDENT),
        VERSION('H', Access.CACHED),
        MARKER('I', Access.CACHED),
        QUOTA_DIRECTORY('J', Access.CACHED),
        CONNECTION('K', Access.RESIDENT),
        LOCK('L', Access.RESIDENT),
        NAME('N', Access.CACHED),
        OPEN('O', Access.RESIDENT),
        SNAPSHOT('P', Access.RESIDENT),
        QUOTA('Q', Access.RESIDENT),
        REPLY('R', Access.RESIDENT),
        SYMLINK('S', Access.CACHED),
        MAP_NODE('T', Access.CACHED),
        FAMILY('U', Access.CACHED),
        VOLUME('V', Access.RESIDENT),
        MAP_WORK('W', Access.ORDERED),
        LOAN('X', Access.CACHED),
        XATTRS('Y', Access.CACHED),
        ACL('Z', Access.CACHED);

        private static final @Nullable Type[] BY_LETTER = new Type[Byte.MAX_VALUE + 1];

        static {
            for (Type type : values()) {
                BY_LETTER[type.letter] = type;
            }
        }

        private final byte letter;
        private final Access access;

        Type(char letter, Access access) {
            this.letter = (byte) letter;
            this.access = access;
        }

        /** Tells whether all rows of this type are always in memory. */
        @API(status = API.Status.INTERNAL)
        public boolean isResident() {
            return access == Access.RESIDENT;
        }

        @API(status = API.Status.INTERNAL)
        public byte letter() {
            return letter;
        }

        @API(status = API.Status.INTERNAL)
        public Access access() {
            return access;
        }

        static Type of(byte letter) {
            Type type = letter < 0 ? null : BY_LETTER[letter];
            if (type != null) {
                return type;
            }
            throw new IllegalArgumentException("unknown key type " + letter);
        }
    }

    private final byte[] bytes;
    private final Type type;
    private final int hash;

    /** Wraps a key as the index stores it. The array must not change afterwards. */
    @API(status = API.Status.INTERNAL)
    public Key(byte[] bytes) {
        this.bytes = bytes;
        type = Type.of(bytes[0]);
        int mixed = 0;
        for (byte b : bytes) {
            // A multiplier of 31 would give neighbouring numbers the same hash.
            mixed = (mixed + b) * 0x9e3779b1;
        }
        hash = mixed;
    }

    public static Key of(Type type, long number) {
        return new Key(start(type, number, 0).array());
    }

    public static Key of(Type type, long number, long suffix) {
        return new Key(start(type, number, Long.BYTES).putLong(suffix).array());
    }

    public static Key of(Type type, long number, byte[] suffix) {
        return new Key(start(type, number, suffix.length).put(suffix).array());
    }

    private static ByteBuffer start(Type type, long number, int suffixBytes) {
        return ByteBuffer.allocate(PREFIX_BYTES + suffixBytes).put(type.letter).putLong(number);
    }

    public long number() {
        return ByteBuffer.wrap(bytes).getLong(1);
    }

    public long suffixNumber() {
        return ByteBuffer.wrap(bytes).getLong(PREFIX_BYTES);
    }

    @API(status = API.Status.INTERNAL)
    public Type type() {
        return type;
    }

    @API(status = API.Status.INTERNAL)
    public byte[] bytes() {
        return bytes;
    }

    /** Gives the least key above this one. */
    @API(status = API.Status.INTERNAL)
    public Key successor() {
        return new Key(Arrays.copyOf(bytes, bytes.length + 1));
    }

    @Override
    public int compareTo(Key other) {
        return Arrays.compareUnsigned(bytes, other.bytes);
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof Key key && hash == key.hash && Arrays.equals(bytes, key.bytes);
    }

    @Override
    public int hashCode() {
        return hash;
    }

    @Override
    public String toString() {
        return type + ":" + HexFormat.of().formatHex(bytes, 1, bytes.length);
    }
}
